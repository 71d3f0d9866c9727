subdir('inverse')
subdir('decomposition')
subdir('applications')
subdir('tridiagonal')
