library_sources += files(
  'blocks.c',
  'border.c',
  'plan.c',
  'problem.c',
  'reader.c',
  'store.c',
  'tree.c',
  'values.c',
  'writer.c',
)
