library_sources += files('decompose.c', 'graphs.c', 'halve.c', 'nest.c', 'subdomains.c')
