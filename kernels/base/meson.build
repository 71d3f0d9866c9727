library_sources += files('arena.c', 'descriptors.c', 'limits.c', 'memory.c', 'status.c')
