executable('stopwatch', 'stopwatch.cpp', dependencies: base_dep)
executable('nullfs', 'nullfs.cpp', dependencies: [common_dep, fuse_dep])
