subdir('base')

library_sources += files('balance.c', 'blas_threads.c', 'kernels.c', 'matching.c', 'sparse.c')

typed_sources = files(
  'typed/compress.c',
  'typed/diagonal.c',
  'typed/entries.c',
  'typed/products.c',
  'typed/substitute.c',
  'typed/sweep.c',
  'typed/table.c',
  'typed/vectors.c',
)

# kernels.c picks among these when the program runs.
instruction_sets = {'portable': []}
if host_machine.cpu_family() == 'x86_64'
  instruction_sets += {'avx2': ['-mavx2', '-mfma']}
endif

foreach set, set_args : instruction_sets
  foreach letter, kind : {'s': [1, 0], 'd': [0, 0], 'c': [1, 1], 'z': [0, 1]}
    library_parts += static_library(
      'kernels-@0@-@1@'.format(letter, set),
      typed_sources,
      c_args: library_args + set_args + [
        '-DHEW_PREFIX=hew_@0@_@1@_'.format(letter, set),
        '-DHEW_SINGLE=@0@'.format(kind[0]),
        '-DHEW_COMPLEX=@0@'.format(kind[1]),
        '-ffp-contract=fast',
        cc.get_supported_arguments('-fcx-fortran-rules'),
      ],
      include_directories: private_include,
      dependencies: [openblas, lapacke],
      gnu_symbol_visibility: 'hidden',
      pic: true,
    )
  endforeach
endforeach
