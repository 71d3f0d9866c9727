fem_library = static_library(
  'hew-fem',
  'edges.c',
  'mesh.c',
  'nodal.c',
  'pattern.c',
  'system.c',
  dependencies: common_dep,
)
fem_dep = declare_dependency(link_with: fem_library, dependencies: common_dep)
