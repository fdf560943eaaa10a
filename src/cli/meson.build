cli_dep = [config_dep, hw_dep]
