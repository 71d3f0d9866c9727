pardiso_include = include_directories('include')

# The tests link this archive with the internal library, to make its allocations fail too.
pardiso_archive = static_library(
  'hew-pardiso-objects',
  'definite.c',
  'entry.c',
  'factor.c',
  'options.c',
  'phases.c',
  'report.c',
  'schur.c',
  'settings.c',
  'solve.c',
  include_directories: [apps_include, pardiso_include],
  gnu_symbol_visibility: 'hidden',
  pic: true,
)
pardiso_library = shared_library(
  'hew-pardiso',
  link_whole: pardiso_archive,
  dependencies: [hew_dep, math],
  version: meson.project_version(),
  install: true,
  install_rpath: '$ORIGIN',
)
pardiso_dep = declare_dependency(link_with: pardiso_library, include_directories: pardiso_include)

# In a folder of their own, they hide Intel's headers only from programs that ask for it.
pardiso_module_source = files('include/mkl_pardiso.f90')
install_headers(
  'include/mkl_pardiso.h',
  'include/mkl_types.h',
  pardiso_module_source,
  subdir: 'hew-pardiso',
)
import('pkgconfig').generate(
  name: 'hew-pardiso',
  description: 'Hew behind the interface of oneMKL PARDISO',
  subdirs: 'hew-pardiso',
  libraries: ['-L${libdir}', '-lhew-pardiso'] + run_path,
)
