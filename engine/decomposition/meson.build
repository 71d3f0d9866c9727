library_sources += files('decompose.c', 'halve.c', 'nest.c', 'subdomains.c')
