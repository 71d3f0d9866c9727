fem_library = static_library(
  'hew-fem',
  'edges.c',
  'gmsh.c',
  'mesh.c',
  'nodal.c',
  'pattern.c',
  'scanner.c',
  'system.c',
  'topology.c',
  'vtk.c',
  'winding.c',
  dependencies: common_dep,
)
fem_dep = declare_dependency(link_with: fem_library, dependencies: common_dep)
