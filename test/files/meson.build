faults_dep = declare_dependency(
  sources: files('../support/faults.c'),
  link_args: [
    '-Wl,--wrap=malloc,--wrap=calloc,--wrap=free',
    '-Wl,--wrap=mmap,--wrap=mmap64,--wrap=munmap',
    '-Wl,--wrap=thrd_create,--wrap=pthread_create',
  ],
)

file_test_support = static_library('file-test-support', 'samples.c', 'fuzz.c', dependencies: test_deps)

foreach name : ['boeing', 'collection', 'decimal', 'faults', 'market', 'mutation', 'table', 'text', 'write']
  program = executable(
    'test-files-' + name,
    'test_' + name + '.c',
    link_with: file_test_support,
    dependencies: test_deps + (name == 'faults' ? [faults_dep] : []),
  )
  test(
    'files-' + name,
    program,
    env: {'HEW_MATRICES': meson.project_source_root() / '..' / 'shared' / 'matrices'},
    suite: 'files',
    timeout: 120,
  )
endforeach
