machine_report_sources = files(
  'backlights.cpp',
  'config_text.cpp',
  'ddc_monitors.cpp',
  'devices.cpp',
  'firmware_bytes.cpp',
  'machine_report.cpp',
  'recent_log.cpp',
  'redactor.cpp',
  'routes.cpp',
  'snapshot.cpp',
  'stored_state.cpp',
  'usb_monitors.cpp',
)
