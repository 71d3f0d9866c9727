systems_library = static_library('test-systems', 'systems.c', dependencies: test_deps)

names = ['collection', 'factor', 'faults', 'graphs', 'hard', 'import', 'interface', 'solve', 'wide']
foreach name : names
  test(
    'solver-' + name,
    executable(
      'test-solver-' + name,
      name + '.c',
      link_with: systems_library,
      dependencies: test_deps + (name in ['faults', 'wide'] ? [faults_dep] : []),
    ),
    env: {'HEW_MATRICES': meson.project_source_root() / '..' / 'shared' / 'matrices'},
    suite: 'solver',
    timeout: 120,
  )
endforeach
