subdir('media')
subdir('stream')
subdir('monitor')
subdir('doctor')
