test_deps = [internal_dep, cmocka]

subdir('runtime')
subdir('files')
subdir('matching')
subdir('apps')
subdir('solver')
subdir('kernels')
subdir('arithmetic')
subdir('decomposition')
subdir('tridiagonal')
subdir('applications')
subdir('bench')
subdir('packaging')
