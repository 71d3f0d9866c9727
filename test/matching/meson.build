test(
  'matching',
  executable('test-matching', 'matching.c', '../../kernels/matching.c', dependencies: test_deps),
)
