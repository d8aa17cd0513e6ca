// A sphere of radius 10 mm in a box of air.
SetFactory("OpenCASCADE");
Sphere(1) = {0, 0, 0, 10};
Box(2) = {-70, -70, -70, 140, 140, 140};
BooleanFragments{ Volume{1, 2}; Delete; }{}
Physical Volume("sphere") = {1};
Physical Volume("air") = {2};

Field[1] = MathEval;
Field[1].F = "3 + 0.6 * Abs(Sqrt(x^2 + y^2 + z^2) - 10)";
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
Mesh.OptimizeNetgen = 1;
