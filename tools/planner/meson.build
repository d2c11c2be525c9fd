subdir('plan')
subdir('layers')
subdir('import')
