subdir('inverse')
subdir('decomposition')
subdir('tridiagonal')
