library_sources += files(
  'assemble.c',
  'boeing.c',
  'cell.c',
  'decimal.c',
  'entries.c',
  'fortran.c',
  'input.c',
  'layout.c',
  'market.c',
  'matlab.c',
  'matlab4.c',
  'npy.c',
  'npz.c',
  'numbers.c',
  'octave.c',
  'output.c',
  'petsc.c',
  'range.c',
  'read.c',
  'reading.c',
  'sbaij.c',
  'system.c',
  'table.c',
  'text.c',
  'triplets.c',
  'write.c',
  'zip.c',
)

matio = dependency('matio', required: get_option('matio'), include_type: 'system')
if matio.found()
  library_sources += files('elements.c', 'matio.c')
  library_args += '-DHEW_HAVE_MATIO'
  libraries += [matio]
endif
