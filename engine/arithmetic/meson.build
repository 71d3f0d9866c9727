library_sources += files(
  'checks.c',
  'combine.c',
  'descent.c',
  'import.c',
  'invert.c',
  'norms.c',
  'operations.c',
  'queries.c',
  'substitution.c',
  'tree.c',
  'triangles.c',
  'vectors.c',
)
