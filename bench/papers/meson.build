subdir('inverse')
subdir('applications')
subdir('tridiagonal')
