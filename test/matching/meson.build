test(
  'matching',
  executable('test-matching', 'matching.c', dependencies: test_deps),
)
