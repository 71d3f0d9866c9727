foreach name : ['faults', 'method', 'plot', 'schur']
  test(
    'decomposition-' + name,
    executable(
      'test-decomposition-' + name,
      name + '.c',
      link_with: systems_library,
      dependencies: test_deps + (name == 'faults' ? [faults_dep] : []),
    ),
    suite: 'decomposition',
    timeout: 120,
  )
endforeach
