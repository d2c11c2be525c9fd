# Each folder may use those before it, and adds the libraries that hold commands to `commands`.
commands = []
subdir('common')
subdir('node')
subdir('experiment')
subdir('planner')
subdir('benchmark')
