library_sources += files(
  'chain.c',
  'kind.c',
  'pivot.c',
  'schur.c',
  'spectrum.c',
  'split.c',
  'stripes.c',
)
