subdir('inverse')
subdir('tridiagonal')
