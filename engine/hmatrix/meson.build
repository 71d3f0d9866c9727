library_sources += files(
  'mosaic.c',
  'product.c',
  'sum.c',
)
