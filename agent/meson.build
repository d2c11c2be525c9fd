subdir('input')
subdir('os')
subdir('router')
subdir('host')
