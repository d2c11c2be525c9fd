subdir('input')
subdir('os')
