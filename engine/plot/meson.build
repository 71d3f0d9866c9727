library_sources += files('canvas.c', 'document.c', 'factor.c', 'plot.c')
