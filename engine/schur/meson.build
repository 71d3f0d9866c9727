library_sources += files('blocks.c', 'dense.c', 'schur.c', 'steps.c')
