subdir('protocol')
subdir('fairness')
