library_sources += files(
  'contraction.c',
  'cycle.c',
  'fields.c',
  'judge.c',
  'kinds.c',
  'levels.c',
  'location.c',
  'measure.c',
  'probe.c',
  'refine.c',
  'resolve.c',
)
