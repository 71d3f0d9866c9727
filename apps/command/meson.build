command_sources = start_source + files(
  'gallery.c',
  'info.c',
  'invert.c',
  'main.c',
  'questions.c',
  'schur.c',
  'solve.c',
)
