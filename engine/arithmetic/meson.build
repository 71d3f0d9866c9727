library_sources += files(
  'combine.c',
  'descent.c',
  'import.c',
  'invert.c',
  'operations.c',
  'queries.c',
  'substitution.c',
  'tree.c',
  'triangles.c',
  'vectors.c',
)
