# These tests have one thread.
if get_option('b_sanitize') in ['thread', ['thread']]
  subdir_done()
endif

# The AVX-512 kernels once more, for processors that lack the instructions.
emulated_kernels = []
foreach letter, args : typed_args
  emulated_kernels += static_library(
    'kernels-@0@-emulated'.format(letter),
    typed_sources,
    c_args: args + [
      '-DHEW_WITH_AVX512',
      '-DHEW_PREFIX=hew_@0@_emulated_'.format(letter),
      '-DHEW_SWEEP_PREFIX=hew_@0@_portable_'.format(letter),
      '-Wno-psabi',
    ],
    include_directories: [include_directories('emulated'), private_include],
    dependencies: [openblas, lapacke],
    override_options: ['optimization=0'],
  )
endforeach

kernel_tests = executable(
  'test-kernels',
  'compression.c',
  'entries.c',
  'products.c',
  'solves.c',
  'substitution.c',
  'trial.c',
  'vectors.c',
  link_with: [emulated_kernels, systems_library],
  link_args: '-Wl,--wrap=hew_arena_take,--wrap=hew_kernels_for',
  dependencies: test_deps,
)

# Each instruction set is a test of its own, so that one which the processor lacks is skipped alone.
foreach set : ['portable', 'avx2', 'avx512', 'emulated']
  test('kernels-' + set, kernel_tests, args: set + ':*', suite: 'kernels', timeout: 120)
endforeach
test('kernels-choice', kernel_tests, args: 'the_widest_*', suite: 'kernels')
test('kernels-views', kernel_tests, args: 'views_*', suite: 'kernels')
