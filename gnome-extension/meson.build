install_data(
  'agent.js',
  'ambient.js',
  'automaticToggle.js',
  'extension.js',
  'keys.js',
  'metadata.json',
  'screens.js',
  'shellScales.js',
  'sliders.js',
  'stylesheet.css',
  install_dir: get_option('datadir') / 'gnome-shell/extensions/backlightfs@backlightfs.org',
)
