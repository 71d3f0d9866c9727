# Everything here sees the public headers only. The two archives leave the choice of library to
# the program that links them, since the tests link the internal one.
apps_include = [public_include, include_directories('.')]

common_library = static_library(
  'hew-common',
  'common/arguments.c',
  'common/arrays.c',
  'common/failure.c',
  'common/inputs.c',
  'common/json.c',
  'common/statistics.c',
  include_directories: apps_include,
)
common_dep = declare_dependency(
  link_with: common_library,
  include_directories: apps_include,
  dependencies: math,
)

gallery_library = static_library(
  'hew-gallery',
  'gallery/gallery.c',
  'gallery/stencil.c',
  dependencies: common_dep,
)
gallery_dep = declare_dependency(link_with: gallery_library, dependencies: common_dep)

hew_command = executable(
  'hew',
  'command/gallery.c',
  'command/info.c',
  'command/main.c',
  'command/output.c',
  'command/progress.c',
  'command/solve.c',
  dependencies: [gallery_dep, hew_dep],
)

solve_example = executable('example-solve', 'examples/solve.c', dependencies: hew_dep)
