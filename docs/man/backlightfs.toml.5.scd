backlightfs.toml(5)

# NAME

backlightfs.toml - configuration of backlightfs

# SYNOPSIS

_/etc/backlightfs/config.toml_

# DESCRIPTION

This page describes every key, and shows its default after its name. Set one
with *backlightfs config set*, or put it in the file, run *backlightfs
check-config*, and send the daemon SIGHUP.

The _slider_ is the value that clients read and write.
The _output_ is how hard the panel is driven, from 0 at its dimmest lit level to
1 at its brightest. A _raw_ value is what the driver is given.

# DISPLAYS

Put these keys in *[defaults]* for every display, or in *[device.*_NAME_*]* for
one. _NAME_ is its name in *backlightfs list*. Quote a name that contains a dot
or a colon. A table, like *follow*, stays with the light that first had that
name, even when the light gets another.

*policy* = "auto"
	What moves the light by itself: manual, learned, schedule, adaptive, stepped
	or frontlight. auto means learned on a built-in panel that has a light sensor
	or a value in control/lux, and otherwise manual. It is also manual while
	GNOME or Plasma is not kept in step; see *agent* in *backlightfs*(1).

*curve* = "auto"
	How the slider becomes output: auto, lightness, firmware, square, gamma,
	points or linear. With passthrough, every number means what it does to the
	kernel.

*gamma* = 2.5
	The exponent of the curve gamma, from 0.1 to 10.

*points*
	A list of [slider %, output %], which the curve points requires. The slider
	must rise and the output must never fall. A missing end is taken
	as [0, 0] or [100, 100].

*fade_ms* = 0
	How long a client's write takes to reach the panel, up to 60000. Policies have
	their own fades.

*max_brightness*
	The top of the slider, from 1 to 2147483647. The default is the driver's. A
	new one waits for a restart, because clients read it only once.

*zero* = "dimmest"
	With "off", slider 0 switches the light off where the hardware can. That is
	the default for a light that is not a screen, such as a Touch Bar.

*floor_percent* = 0.5
	The least drive to use, as a percentage of the panel's full drive. A driver's
	own floor wins if it is higher. If you leave this unset under the curve auto,
	a dimmer level is still used if the driver is known to give it at raw 0.

*top_percent* = 100
	The greatest drive to use, from 25 to 100, for a panel that is brightest below
	its maximum.

*lit_at_zero* = false
	Set this if raw 0 leaves the panel lit, as it does on most acpi_video devices.
	You gain the dimmest level.

*listed* = false
	Lists a monitor in _/sys/class/backlight_ even if the kernel has a backlight.
	That breaks scripts which use a glob there.

*match* = "offset"
	How a follower tracks its leader. With "learned", each level that you give it
	is paired with the leader's, and a rising curve joins the pairs.

*contrast_below_percent* = 0
	The lowest part of a DDC/CI monitor's slider, up to 90, in which brightness is
	at its least and contrast falls.

The remaining keys of this section go only in *[device.*_NAME_*]*.

*follow*
	The name of a display that this one moves with. Displays may not follow each
	other in a circle. Stored as "", it ends the file's.

*edid*
	A monitor's identity, from *backlightfs status -v*. The table then applies to
	that monitor on any connector and input, and once that has been seen, to no
	other.

*raw_range*
	The least and the greatest raw value that may be written, as in [1, 31].

*hide* = false
	Leaves the device out.

*dead*
	Whether the device lights nothing, so that writes to it should move the panel.
	By default the daemon judges this itself.

*luminance_table*
	The table for the curve firmware, as a list of [luminance %, signal]. These
	are whole numbers up to 100 and 255, and must never fall. The default is the
	table from the ACPI method ATIF, or else AMD's usual one.

*min_signal* = 12, *max_signal* = 255
	That table's signals at 0% and 100%.

*route* = "sysfs"
	How the daemon reaches the hardware: sysfs, acpi_call, ibm_acpi, node, ddc or
	usb. It finds ddc and usb monitors by itself. Give ddc with *raw_range* only
	for a monitor that takes writes but never answers.

*acpi_path*
	The ACPI device that has the methods \_BCL, \_BCM and \_BQC, which the route
	acpi_call requires. Look in _/sys/bus/acpi/devices/\*/path_, and use single
	quotes: '\\\_SB.PCI0.GFX0.LCD'.

*path*
	The absolute path of the file that the route node writes. That route requires
	this key and *raw_range*.

*format* = "%d\\n"
	The text that the route node writes. It must contain exactly one %d, %u, %x or
	%X, which may have a width, as in %04x. %% is a percent sign.

*read_path*
	The absolute path of a file from which the route node reads the level back.

# SENSOR

These keys go in *[sensor]*.

*name*
	The light sensor's name, its label, or the id that *backlightfs doctor*
	shows. By default the best working sensor is used.

*external_timeout_ms* = 600000
	How long a value written to control/lux replaces the sensor. 0 is for ever.

# KEYBOARD

These keys go in *[keyboard]*. *[defaults]* does not apply to keyboards.

*policy* = "manual"
	With "activity", the keyboard is lit while you use it in the dark.

*on_for_ms* = 30000
	How long it stays lit after a key or the pointer. At least 1.

*steps* = [[40, -1, 20], [0, 15, -1]]
	A list of [percent, lux down, lux up], which works as in *[stepped]*. 0
	percent is off.

# SCHEDULE

These keys go in *[schedule]*.

*points* = [["07:00", 80], ["20:00", 40]]
	A list of [time, slider %], in any order. A time is local HH:MM or HH:MM:SS,
	or sunrise or sunset with an optional offset of up to 12 hours, as in
	"sunrise+1h30m". 0 percent is the dimmest lit level.

*latitude*, *longitude*
	Your place in degrees north and east. Sunrise and sunset require both.

*fade_ms* = 1800000
	How long the light fades before each point, up to a day. The fade is shorter
	if the previous point is closer.

# LEARNED

This key goes in *[learned]*. The policy also uses all of *[adaptive]* except
*short_term_timeout_ms*.

*battery_percent* = 100
	The share of the usual lightness to use on battery, from 10 to 100.

# ADAPTIVE

These keys go in *[adaptive]*.

## The curve

The default curve suits a laptop of 300 to 400 nits. To replace it, give either
*lux* and *output*, or *lux*, *nits*, *panel_nits* and *panel_output*. If you
give both forms, the one in nits is used if it is valid. Lists that belong
together must have the same length, at least 2.

*lux* = [0, 5, 20, 50, 100, 200, 400, 800, 1500, 3000, 5000]
	The room's light at each point of the curve. It must rise from 0.

*output*
	The output at each point. It must never fall.

*nits* = [12, 24, 44, 68, 96, 132, 180, 240, 304, 368, 400]
	The screen's luminance at each point. It must never fall.

*panel_nits* = [0, 400], *panel_output* = [0, 1]
	The panel's luminance at each of some outputs. Both lists must rise.

*output_min* = 0, *output_max* = 1
	The limits of the automatic output.

*adjustment* = 0
	The curve's bias at the start, from -1 (darker) to 1 (brighter).

*max_gamma* = 3
	How far the bias bends the curve, from 1 to 100. Each output is raised to the
	power max_gamma ^ -adjustment.

## Following the room

*sample_ms* = 250
	The time between readings of the sensor, from 1 to 3600000.

*initial_sample_ms*
	The time from waking to the first reading. The default is *sample_ms*.

*warmup_ms* = 0
	How long after waking the sensor is not yet trusted.

*reset_lux_on_wake* = true
	Forgets the room's light while the screen is off.

*brighten_debounce_ms* = 4000, *darken_debounce_ms* = 8000
	How long a change of light must last before the screen follows. Above 10000,
	the screen never follows in that direction.

*ambient_brighten* = [0.1], *ambient_darken* = [0.2]
	The share by which the room's light must rise or fall to count as a change. A
	rise may be up to 1000000, and a fall up to 1.

*ambient_levels* = []
	Values of lux, never falling, that divide it into bands. The two lists above
	then need one share for each band, which is one entry more than this list.

*output_brighten* = [0.1], *output_darken* = [0.2], *output_levels* = []
	The same for the output. A smaller change of output is not made.

*ramp_slow* = 0.23228, *ramp_fast* = 0.70472
	How fast the output moves, in units a second. The slow rate is for a change of
	light. The fast one is for waking, dimming, dozing and a new adjustment. Give
	0.001 to 1000, or 0 to move at once.

*short_term_timeout_ms* = 300000
	After the screen has been off or dozing for this long, your correction to the
	curve is dropped if the room has changed.

## Dimming

*dim_output* = 0.05, *doze_output* = 0
	The highest output while dimmed, and the output while dozing.

*doze_auto* = false, *doze_scale* = 1
	With *doze_auto*, the screen dozes at the automatic output times *doze_scale*,
	which is 0 to 10. This needs *reset_lux_on_wake* to be false.

## Profiles

*[adaptive.profiles.*_NAME_*]* defines a correction, which applies while
control/profile contains _NAME_. It needs a curve in nits, such as the default.

*scale* = 1, *translate* = 0
	An output b becomes exp(scale \* ln(b) + translate). The scale is 0.5 to 2,
	and translate is -0.6 to 0.7.

## High brightness

If *[adaptive.high_brightness]* is present, the top of the range is rationed.

*transition* = 1
	The highest output at ordinary times.

*min_lux* = 10000
	The room's light from which higher outputs are allowed.

*budget_ms* = 300000, *window_ms* = 1800000
	Higher outputs are allowed for *budget_ms* in any stretch of *window_ms*. Once
	the budget is spent, a fifth of it must come free before they return.

# STEPPED

These keys go in *[stepped]*.

*steps* = [[80, 63, -1, 400], [100, 80, 100, -1]]
	A list of [AC percent, battery percent, lux down, lux up], darkest room first.
	The policy leaves a step when the room passes its lux down or its lux up.
	These are whole numbers, and down must be below up. -1 means no limit, and is
	required as the first down and the last up. Percentages are 0.01 to 100.

*min_visible_percent* = 0.65
	The dimmest lit level, as a linear share of the brightest.

*dim_after_ms* = 0, *off_after_ms* = 0
	The idle time before the screen dims, and before it goes off. 0 is never.
	Input, a write, plugging a display or a change of power source restarts it.

# FRONTLIGHT

These keys go in *[frontlight]*.

*mode* = "automatic", *manual_percent* = 50
	With the mode "manual", the light stays on at this percentage.

*points* = [[0, 35], [10, 75], [85, 100], [500, 100], [520, 0]]
	A list of [lux, percent], joined by straight lines. The lux must rise.

*on_for_ms* = 5000
	How long the light stays on after a key. At least 1.

*ramp_ms* = 1500
	How long a move from 0 to 100 percent takes.

*hysteresis_percent* = 10
	While the light is at rest, a change of this many points or fewer is ignored.

*gamma* = 2.5
	The output is (percent / 100) ^ gamma. Give 0.1 to 10.

# FORMAT AND LIMITS

The file is TOML, with any line ending. It is in UTF-8, or in UTF-16 with a
byte-order mark. Keys and names are in lower case, and 3 is the same as 3.0.
Keys that end in *\_ms* take whole milliseconds, from 0 to 2147483647 unless
stated above.

- The file may have 256 KiB, and a write to control/parameters 64 KiB.
- Brackets may nest 8 deep, and a dotted key may have 8 parts.
- A list may have 256 entries. *luminance_table* may have 99, and
  *ambient_levels* and *output_levels* 63.
- There may be 256 devices, with names of up to 255 bytes, and 64 profiles, with
  names of up to 64 bytes.
- *acpi_path* may have 200 bytes. *format* may have 128, and a width of 32.

# SEE ALSO

*backlightfs*(1), and the manual in _/usr/share/doc/backlightfs_
