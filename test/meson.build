test_deps = [internal_dep, cmocka]

subdir('runtime')
subdir('files')
subdir('matching')
subdir('apps')
