hw_dep = curve_dep
