foreach name : ['dag', 'limits', 'topology', 'workers']
  test(
    'runtime-' + name,
    executable(
      'test-runtime-' + name,
      name + '.c',
      dependencies: test_deps,
      link_args: name == 'workers' ? ['-Wl,--wrap=hew_thread_start'] : [],
    ),
  )
endforeach
