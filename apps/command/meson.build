hew_command = executable(
  'hew',
  'gallery.c',
  'info.c',
  'main.c',
  'output.c',
  'progress.c',
  'solve.c',
  dependencies: [gallery_dep, hew_dep],
)
