// The half z > 0 of a C-shaped core with tapered poles, and of its coil, in air. Lengths in mm.
SetFactory("OpenCASCADE");
x[] = {-40, 40, 50, 50, 48, 32, 30, 30, 26, -26, -30};
y[] = {40, 40, 30, 8, 1, 1, 8, 16, 20, 20, 16};
x[] += {-30, -26, 26, 30, 30, 32, 48, 50, 50, 40, -40, -50, -50};
y[] += {-16, -20, -20, -16, -8, -1, -1, -8, -30, -40, -40, -30, 30};
For i In {1:#x[]}
  Point(i) = {x[i - 1], y[i - 1], 0};
EndFor
For i In {1:#x[]}
  Line(i) = {i, i % #x[] + 1};
EndFor
Curve Loop(1) = {1:#x[]};
Plane Surface(1) = {1};
Extrude {0, 0, 15} { Surface{1}; }

// The coil is three straight bars, mitred so that the current passes from one into the next.
u[] = {-10, -20, -20, -10,  -10, -20, 20, 10,  10, 20, 20, 10};
w[] = {0, 0, 25, 15,  15, 25, 25, 15,  15, 25, 0, 0};
For bar In {0:2}
  p = newp; c = newc;
  For i In {0:3}
    Point(p + i) = {u[4*bar + i] - 40, -12, w[4*bar + i]};
  EndFor
  For i In {0:3}
    Line(c + i) = {p + i, p + (i + 1) % 4};
  EndFor
  loop = newcl; Curve Loop(loop) = {c:c + 3};
  s = news; Plane Surface(s) = {loop};
  Extrude {0, 24, 0} { Surface{s}; }
EndFor

Box(5) = {32, -1, 0, 16, 2, 15};
Box(6) = {-200, -200, 0, 400, 400, 200};
BooleanFragments{ Volume{1:6}; Delete; }{}
Physical Volume("core") = {1};
Physical Volume("coil") = {2:4};
Physical Volume("gap") = {5};
Physical Volume("air") = {6};
Physical Surface("pole") = Surface In BoundingBox{31, 0.9, -1, 49, 1.1, 16};

// The cells are smallest at the edges of the poles, where the field is singular.
Field[1] = Distance;
Field[1].SurfacesList = {Surface In BoundingBox{31, -1.1, -1, 49, 1.1, 16}};
Field[2] = Distance;
Field[2].SurfacesList = {Abs(Boundary{ Volume{1}; })};
Field[3] = MathEval;
Field[3].F = "Min(3 + 0.5 * F1, 12 + 0.5 * F2)";
Background Field = 3;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
Mesh.OptimizeNetgen = 1;
