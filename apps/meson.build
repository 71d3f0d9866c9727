# Everything here sees the public headers only. The two archives leave the choice of library to
# the program that links them, since the tests link the internal one.
apps_include = [public_include, include_directories('.')]

subdir('common')
subdir('fem')
subdir('gallery')
subdir('command')
subdir('examples')
subdir('applications')
