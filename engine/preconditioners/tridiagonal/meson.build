library_sources += files(
  'chain.c',
  'corrections.c',
  'kind.c',
  'pivot.c',
  'remedies.c',
  'spectrum.c',
  'split.c',
  'stripes.c',
  'variant.c',
)
