library_sources += files(
  'admissibility.c',
  'clusters.c',
  'dissection.c',
  'fronts.c',
  'graph.c',
  'groups.c',
  'minimum_degree.c',
  'refine.c',
  'scotch.c',
  'separator.c',
  'structure.c',
  'tiling.c',
  'wide_cut.c',
  'wide_search.c',
)

subdir('trees')
