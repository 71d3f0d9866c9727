library_sources += files(
  'bicgstab.c',
  'cg.c',
  'gmres.c',
  'minres.c',
  'space.c',
)
