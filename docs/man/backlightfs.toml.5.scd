backlightfs.toml(5)

# NAME

backlightfs.toml - configuration of backlightfs

# SYNOPSIS

_/etc/backlightfs/config.toml_

# DESCRIPTION

The file is TOML, in UTF-8 or UTF-16, of at most 256 KiB. None is needed. An
unknown key or a bad value is an error that gives the line; *backlightfs
check-config* reports it. SIGHUP makes the daemon read the file again, and a
failed reload keeps the running configuration.

Keys that end in *\_ms* take whole milliseconds. A list has at most 256 entries.
Defaults are shown after each key.

# DISPLAYS

These keys go in *[defaults]*, or in *[device.*_NAME_*]* for the display whose
folder is called _NAME_.

*curve* = "auto"
	How the slider maps to light: auto, firmware, lightness, square, gamma,
	points or linear. With passthrough, every number means what it does to the
	kernel.

*policy* = "auto"
	What else moves the light: manual, learned, adaptive, stepped, frontlight or
	schedule. auto is learned on a built-in panel with a light sensor or a value
	in control/lux, else manual.

*zero* = "dimmest"
	With "off", slider 0 turns the light off. That is the default on a light
	that is no screen, such as a Touch Bar.

*floor_percent* = 0.5
	The least drive, of the panel's full. A driver's own higher floor wins.

*lit_at_zero* = false
	Your word that raw 0 leaves this panel lit.

*fade_ms* = 0
	The fade for clients' writes, up to 60000.

*max_brightness*
	The top of the slider; by default the driver's own.

*gamma* = 2.5
	The exponent of curve gamma, 0.1 to 10.

*points*
	For curve points: a list of [slider %, output %]. Slider rises and output
	never falls.

*listed* = false
	List a monitor in _/sys/class/backlight_ even beside a backlight of the
	kernel's, which breaks scripts that use a glob there. It opens by name in any
	case.

These keys go only in *[device.*_NAME_*]*.

*luminance_table*, *min_signal* = 12, *max_signal* = 255
	For curve firmware: up to 99 of [luminance %, 8-bit signal], and the signals
	at 0% and 100%. *backlightfs import atif* prints them.

*raw_range*
	Two numbers, [least, greatest]. Nothing outside it is written to the hardware.

*hide* = false
	Leaves the device out.

*dead*
	Whether the device lights nothing, and so mirrors the panel. By default that
	is judged from its connector.

*follow*
	The name of another display to track. Setting this one changes the offset
	that it keeps.

*edid*
	A monitor's identity, from *backlightfs status -v*. The table then applies to
	that monitor on any connector.

*route* = "sysfs"
	How the hardware is reached: sysfs, acpi_call, ibm_acpi, node, ddc or usb.
	With ddc and *raw_range*, a monitor that only takes writes is served.

*acpi_path*
	Required by route acpi_call: the display's ACPI device, in single quotes,
	such as '\\\_SB.PCI0.GFX0.LCD'.

*path*, *format* = "%d\\n", *read_path*
	For route node: the absolute path of the file to write, required along with
	*raw_range*; the text to write, with exactly one %d, %u, %x or %X, which may
	have a width; and a file that reads the level back.

# SENSOR

These keys go in *[sensor]*.

*name*
	The light sensor's name, its label, or the id that *backlightfs doctor*
	shows. By default the best one that is live is used.

*external_timeout_ms* = 600000
	How long a value written to control/lux replaces the sensor; 0 is for ever.

# KEYBOARD

These keys go in *[keyboard]*.

*policy* = "manual"
	With "activity", the keyboard is lit while you use it in the dark.

*on_for_ms* = 30000
	How long it stays lit after a key or the pointer.

*steps* = [[40, -1, 20], [0, 15, -1]]
	A list of [percent, lux down, lux up], darkest room first. -1 is no limit.

# SCHEDULE

These keys go in *[schedule]*.

*points* = [["07:00", 80], ["20:00", 40]]
	A list of [time, slider %]. A time is local HH:MM or HH:MM:SS, or sunrise or
	sunset with an offset of up to 12 hours, as in "sunset-30m".

*latitude*, *longitude*
	Degrees north and east. Required by sunrise and sunset.

*fade_ms* = 1800000
	The light fades for this long before each point, and arrives by its time.

# LEARNED

This key goes in *[learned]*. The keys of *[adaptive]* apply to that policy
too, except *short_term_timeout_ms*.

*battery_percent* = 100
	The share of the chosen lightness to use on battery, 10 to 100.

# ADAPTIVE

These keys go in *[adaptive]*. Outputs run from 0 to 1. *backlightfs import
android* prints the table for an Android device's config.xml.

*lux*, *output*
	The curve: rising lux, and an output for each that never falls. Without
	them a curve for a laptop of 300 to 400 nits applies.

*nits*, *panel_nits*, *panel_output*
	Used instead of *output* where valid: the luminance for each lux, and the
	panel's luminance at each output.

*output_min* = 0, *output_max* = 1
	The limits of the automatic output.

*adjustment* = 0, *max_gamma* = 3
	The bias at the start, -1 to 1, and the power by which the full bias bends
	the curve.

*sample_ms* = 250, *initial_sample_ms*
	The sensor's period, and the period from waking to the first sample.

*brighten_debounce_ms* = 4000, *darken_debounce_ms* = 8000
	How long a change of light must last. Above 10000 it is never met.

*warmup_ms* = 0, *reset_lux_on_wake* = true
	The wait after waking, and whether the room's light is forgotten while the
	screen is off.

*ambient_levels* = [], *ambient_brighten* = [0.1], *ambient_darken* = [0.2]
	Levels that split lux into bands, and for each band the share by which lux
	must rise or fall.

*output_levels* = [], *output_brighten* = [0.1], *output_darken* = [0.2]
	The same for the output.

*short_term_timeout_ms* = 300000
	After this long with the screen off, the user's point is dropped if the room
	has changed.

*ramp_fast* = 0.70472, *ramp_slow* = 0.23228
	Output a second: for waking, dimming and dozing; for changes of light. 0 is
	at once.

*dim_output* = 0.05, *doze_output* = 0
	The outputs while dimmed and while dozing.

*doze_auto* = false, *doze_scale* = 1
	With *reset_lux_on_wake* false, dozes at the automatic output times the
	scale.

*scale* = 1, *translate* = 0
	In *[adaptive.profiles.*_NAME_*]*: while control/profile is _NAME_, output b
	becomes exp(scale \* ln(b) + translate). Scale is 0.5 to 2 and translate -0.6
	to 0.7. Needs the curve in nits.

*transition* = 1, *min_lux* = 10000, *budget_ms* = 300000, *window_ms* = 1800000
	In *[adaptive.high_brightness]*: outputs above the transition are allowed
	only from this lux on, and for the budget in any window.

# STEPPED

These keys go in *[stepped]*.

*steps* = [[80, 63, -1, 400], [100, 80, 100, -1]]
	A list of [AC percent, battery percent, lux down, lux up], darkest first. -1 is no
	limit, required as the first down and the last up.

*min_visible_percent* = 0.65
	The dimmest lit level, as a linear share of the top one.

*dim_after_ms* = 0, *off_after_ms* = 0
	Idle time before dimming and before going off; 0 is never.

# FRONTLIGHT

These keys go in *[frontlight]*.

*mode* = "automatic", *manual_percent* = 50
	With "manual", the light stays on at this percent.

*points* = [[0, 35], [10, 75], [85, 100], [500, 100], [520, 0]]
	A list of [lux, percent], lux rising.

*ramp_ms* = 1500
	The time of a ramp from 0 to 100 percent.

*hysteresis_percent* = 10
	A change of this many points or fewer is ignored at rest.

*gamma* = 2.5
	From percent to light.

*on_for_ms* = 5000
	How long the light stays on after a key.

# EXAMPLE

```
[defaults]
fade_ms = 150

[device.amdgpu_bl0]
max_brightness = 100
curve = "lightness"
```

# FILES

_/var/lib/backlightfs_
	Measured transfers, pauses, and what the user taught the policies. Any file
	there can be deleted.

# SEE ALSO

*backlightfs*(1)
