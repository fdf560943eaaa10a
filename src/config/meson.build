config_dep = policy_dep
