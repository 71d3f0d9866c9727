library_sources += files('block_tree.c', 'cluster_tree.c', 'places.c')
