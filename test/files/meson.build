faults_dep = declare_dependency(
  sources: files('../support/faults.c'),
  link_args: [
    '-Wl,--wrap=malloc,--wrap=calloc,--wrap=free',
    '-Wl,--wrap=mmap,--wrap=mmap64,--wrap=munmap',
    '-Wl,--wrap=thrd_create,--wrap=pthread_create',
  ],
)

file_test_support = static_library('file-test-support', 'samples.c', 'fuzz.c', dependencies: test_deps)

# Few machines have a locale with decimal commas installed, but most can compile one.
comma_locale = []
localedef = find_program('localedef', required: false)
if localedef.found() and import('fs').exists('/usr/share/i18n/locales/de_DE')
  comma_locale = custom_target(
    output: 'de_DE.UTF-8',
    command: [localedef, '-i', 'de_DE', '-f', 'UTF-8', '@OUTPUT@'],
    build_by_default: true,
  )
endif

foreach name : ['boeing', 'collection', 'decimal', 'faults', 'market', 'mutation', 'octave', 'table', 'text', 'triplets', 'write']
  program = executable(
    'test-files-' + name,
    ['test_' + name + '.c'] + (name == 'faults' ? ['allocations.c'] : []),
    link_with: file_test_support,
    dependencies: test_deps + (name == 'faults' ? [faults_dep] : []),
  )
  variables = {'HEW_MATRICES': meson.project_source_root() / '..' / 'shared' / 'matrices'}
  if name == 'decimal'
    variables += {'LOCPATH': meson.current_build_dir() + ':/usr/lib/locale'}
  endif
  test(
    'files-' + name,
    program,
    env: variables,
    depends: name == 'decimal' ? comma_locale : [],
    suite: 'files',
    timeout: 120,
  )
endforeach

# The readers on what other programs write, and the writers on what they read.
convert = executable('test-files-convert', 'convert.c', dependencies: test_deps)
damage = executable(
  'test-files-damage',
  'damage.c',
  'allocations.c',
  link_with: file_test_support,
  dependencies: [test_deps, faults_dep],
)
tools = ['Calculix', 'Fortran', 'Matlab4', 'Numpy', 'Octave', 'Pandas', 'Petsc', 'WriteMatlab']
scripts = {'Octave': 'tools_octave.py', 'OctaveMatlab': 'tools_octave.py', 'Petsc': 'tools_petsc.py'}
tools += matio.found() ? ['Matlab', 'OctaveMatlab'] : ['NoMatio']
foreach name : tools
  test(
    'files-tools-' + name.to_lower(),
    find_program('/usr/bin/python3', 'python3'),
    args: [run_unittest, '--needs', 'scipy', files(scripts.get(name, 'tools.py')), name],
    env: {
      'HEW': hew_command.full_path(),
      'CONVERT': convert.full_path(),
      'DAMAGE': damage.full_path(),
      'PYTHONDONTWRITEBYTECODE': '1',
    },
    depends: [hew_command, convert, damage],
    suite: 'files',
    timeout: 240,
  )
endforeach
