python = import('python').find_installation()
subdir('hew')
python_path = meson.current_build_dir()
