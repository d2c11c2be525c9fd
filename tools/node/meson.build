subdir('media')
subdir('stream')
subdir('monitor')
