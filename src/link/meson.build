link_lib = static_library('link', 'keeper.cpp', 'keeper_socket.cpp', 'protocol.cpp', dependencies: base_dep)
link_dep = declare_dependency(link_with: link_lib, dependencies: base_dep)
