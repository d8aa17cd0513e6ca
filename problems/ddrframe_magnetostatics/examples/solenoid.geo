// An eighth of a coil with radii of 20 and 40 mm and a length of 60 mm, in air.
// A quarter disc is meshed with triangles, and drawn out along z into wedges.
SetFactory("OpenCASCADE");
Point(1) = {0, 0, 0};
radius[] = {20, 40, 300};
For i In {0:2}
  Point(2 + 2*i) = {radius[i], 0, 0};
  Point(3 + 2*i) = {0, radius[i], 0};
  Circle(1 + 3*i) = {2 + 2*i, 1, 3 + 2*i};
  Line(2 + 3*i) = {i ? 2*i : 1, 2 + 2*i};
  Line(3 + 3*i) = {3 + 2*i, 1 + 2*i};
EndFor
Curve Loop(1) = {2, 1, 3};
Curve Loop(2) = {5, 4, 6, -1};
Curve Loop(3) = {8, 7, 9, -4};
For i In {1:3}
  Plane Surface(i) = {i};
EndFor
Transfinite Curve{1} = 9;
Transfinite Curve{4} = 15;
Field[1] = MathEval;
Field[1].F = "10 + 0.6 * Max(Sqrt(x^2 + y^2) - 40, 0)";
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;

Extrude {0, 0, 30} { Surface{1:3}; Layers{3}; Recombine; }
top[] = Surface In BoundingBox{-1, -1, 29, 301, 301, 31};
Extrude {0, 0, 270} {
  Surface{top[]}; Layers{{4, 1, 1, 1}, {36/270, 60/270, 120/270, 1}}; Recombine;
}
Physical Volume("coil") = {2};
Physical Volume("air") = {1, 3:6};
Physical Surface("midplane") = {1:3};
