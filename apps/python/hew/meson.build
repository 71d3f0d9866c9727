# The module holds its own copy of the library, hidden, so that it never meets another version.
python_module = python.extension_module(
  '_native',
  'native.c',
  include_directories: public_include,
  link_with: internal_library,
  link_args: '-Wl,--exclude-libs,ALL',
  dependencies: python.dependency().as_system(),
  install: is_wheel,
  subdir: 'hew',
)

python_sources = ['__init__.py', '_arrays.py', '_errors.py', '_factor.py', '_native.pyi', 'py.typed']
if is_wheel
  python.install_sources(python_sources, pure: false, subdir: 'hew')
else
  foreach name : python_sources
    configure_file(input: name, output: name, copy: true)
  endforeach
endif
