systems_library = static_library(
  'test-systems',
  'everyday_cases.c',
  'pivoting_cases.c',
  'systems.c',
  dependencies: test_deps,
)

names = [
  'calls',
  'collection',
  'direct',
  'everyday',
  'factor',
  'faults',
  'fields',
  'graphs',
  'hard',
  'import',
  'interface',
  'large',
  'pages',
  'recovery',
  'singletons',
  'singular',
  'smooth',
  'solve',
  'storage',
  'units',
]
foreach name : names
  test(
    'solver-' + name,
    executable(
      'test-solver-' + name,
      name + '.c',
      link_with: systems_library,
      dependencies: [
        test_deps,
        name in ['faults', 'large', 'pages'] ? faults_dep : [],
        name in ['recovery', 'smooth', 'units'] ? gallery_dep : [],
      ],
    ),
    env: {'HEW_MATRICES': meson.project_source_root() / '..' / 'shared' / 'matrices'},
    suite: 'solver',
    timeout: 120,
  )
endforeach
