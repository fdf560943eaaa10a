machine_report_sources = files('machine_report.cpp')
