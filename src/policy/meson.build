policy_dep = curve_dep
