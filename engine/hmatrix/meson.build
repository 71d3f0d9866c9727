library_sources += files(
  'product.c',
  'sum.c',
)
