executable('bench-planner', 'main.cpp', dependencies: importer)
