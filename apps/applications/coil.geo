// A coil round a core, in a ball of air. Lengths are in metres.
SetFactory("OpenCASCADE");
Sphere(1) = {0, 0, 0, 0.08};
Cylinder(2) = {0, 0, -0.015, 0, 0, 0.03, 0.005};
Cylinder(3) = {0, 0, -0.005, 0, 0, 0.01, 0.012};
Cylinder(4) = {0, 0, -0.005, 0, 0, 0.01, 0.008};
BooleanDifference(5) = {Volume{3}; Delete;}{Volume{4}; Delete;};

// This makes the volumes share their faces. The core and the coil keep their numbers.
BooleanFragments{Volume{1, 2, 5}; Delete;}{}
air[] = Volume{:};
air[] -= {2, 5};
Physical Volume("air") = {air[]};
Physical Volume("core") = {2};
Physical Volume("coil") = {5};

MeshSize{:} = 0.025;
MeshSize{PointsOf{Volume{2, 5};}} = 0.002;
