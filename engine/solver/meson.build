library_sources += files(
  'apply.c',
  'batch.c',
  'iterate.c',
  'options.c',
  'parts.c',
  'phases.c',
  'plan.c',
  'prepare.c',
  'session.c',
  'slices.c',
  'solve.c',
  'statistics.c',
)
