subdir('input')
subdir('router')
subdir('host')
