library_sources += files('arena.c', 'descriptors.c', 'memory.c', 'status.c')
