subdir('runtime')
subdir('files')
