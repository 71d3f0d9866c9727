store_support = static_library('test-store-support', 'fuzz.c', 'samples.c', dependencies: test_deps)
store_env = {'HEW_SAVED': meson.current_source_dir()}

foreach name : ['damage', 'faults', 'round_trip', 'versions']
  test(
    'store-' + name.replace('_', '-'),
    executable(
      'test-store-' + name,
      name + '.c',
      link_with: [store_support, systems_library],
      dependencies: [test_deps, name == 'faults' ? faults_dep : []],
    ),
    env: store_env,
    suite: 'store',
    timeout: 120,
  )
endforeach
