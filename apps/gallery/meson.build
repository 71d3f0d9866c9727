gallery_library = static_library(
  'hew-gallery',
  'gallery.c',
  'stencil.c',
  dependencies: common_dep,
)
gallery_dep = declare_dependency(link_with: gallery_library, dependencies: common_dep)
