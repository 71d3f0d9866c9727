library_sources += files('decompose.c', 'kind.c', 'nest.c', 'subdomains.c')
