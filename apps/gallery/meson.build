gallery_library = static_library(
  'hew-gallery',
  'elements.c',
  'gallery.c',
  'models.c',
  'random.c',
  'stencil.c',
  dependencies: fem_dep,
)
gallery_dep = declare_dependency(link_with: gallery_library, dependencies: fem_dep)
