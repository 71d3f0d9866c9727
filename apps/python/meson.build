python = import('python').find_installation()
native_sources = files(
  'native/call.c',
  'native/handle.c',
  'native/hmatrix.c',
  'native/module.c',
  'native/questions.c',
  'native/schur.c',
  'native/solver.c',
)
subdir('hew')
python_path = meson.current_build_dir()
