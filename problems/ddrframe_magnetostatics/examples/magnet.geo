// A cube with sides of 10 mm in a box of air.
SetFactory("OpenCASCADE");
Box(1) = {-5, -5, -5, 10, 10, 10};
Box(2) = {-50, -50, -50, 100, 100, 100};
BooleanFragments{ Volume{1, 2}; Delete; }{}
Physical Volume("magnet") = {1};
Physical Volume("air") = {2};

Field[1] = MathEval;
Field[1].F = "1.7 + 0.7 * Max(Sqrt(x^2 + y^2 + z^2) - 8, 0)";
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
Mesh.OptimizeNetgen = 1;
