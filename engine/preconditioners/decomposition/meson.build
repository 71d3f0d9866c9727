library_sources += files('decompose.c', 'halve.c', 'kind.c', 'nest.c', 'subdomains.c')
