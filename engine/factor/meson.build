library_sources += files(
  'analyse.c',
  'apply.c',
  'dissect.c',
  'domain.c',
  'factor.c',
  'halving.c',
  'numbering.c',
  'separator.c',
  'stages.c',
  'steps.c',
  'sweeps.c',
  'updates.c',
)
