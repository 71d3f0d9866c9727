library_sources += files('blocks.c', 'dense.c', 'hmatrix.c', 'schur.c', 'steps.c', 'tree.c')
