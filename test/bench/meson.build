test(
  'bench-replay',
  executable(
    'test-bench-replay',
    'replay.c',
    simulator_sources,
    include_directories: bench_include,
    dependencies: test_deps,
  ),
)

test('bench-trace', executable('test-bench-trace', 'trace.c', dependencies: [test_deps, faults_dep]))

plotting_python = import('python').find_installation(modules: 'matplotlib', required: false)
if plotting_python.found() and get_option('b_sanitize') == 'none'
  test('bench-plot', plotting_python, args: files('test_plot.py', '../../bench/plot.py'))
endif
