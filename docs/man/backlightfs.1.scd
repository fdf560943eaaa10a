backlightfs(1)

# NAME

backlightfs - corrected backlight files for every program, with automatic brightness

# SYNOPSIS

*backlightfs* [*-d* _DEVICE_]... _COMMAND_ [_OPTIONS_]

*mount -t fuse.backlightfs* backlightfs _DIR_ [*-o* attach,config=_FILE_,state_dir=_DIR_]

# DESCRIPTION

backlightfs is a daemon that stands in for _/sys/class/backlight_. In its files,
a higher value is never dimmer and equal steps look equal, whatever the driver
does. It also controls monitors and the keyboard's light, and can follow a light
sensor. udev starts it.

# SETTING THE LIGHT

All of these commands but *watch* also work without the daemon. If you may not
write the kernel's file, they ask logind.

*list* [*--json*]
	Print each light's name, percentage, value and maximum, and what it is.

*get* [*--percent*] [*--json*] [*--all*]
	Print the brightness. For several lights, each line is _NAME VALUE_.

*set* _VALUE_ [*--fade* _MS_] [*--all*]
	Set the brightness to a value such as 1200, or a percentage such as 40%. A
	sign before or after it makes a step, as in +5%, 5%- or +100. While the daemon
	runs and the lid is shut, a step or a percentage without *-d* goes to the
	first monitor that is on. If that follows another display, a step moves both.

*up*, *down* [_PERCENT_] [*--fade* _MS_] [*--all*]
	Move by _PERCENT_, or by one step. A step is 5%, but at least one level of the
	hardware, and exactly one on a panel with 21 levels or fewer. If no level is
	left in that direction, nothing changes.

*save*, *restore* [_LEVEL_] [*--all*]
	Remember the brightness, or go back to it. _LEVEL_ is a name of up to 64 bytes,
	and a light may have 64. *restore* takes *--fade*. With *--all*, it restores
	the displays that were saved.

*watch* [*--json*] [*--plugs*]
	Print _NAME VALUE MAX PERCENT_% for each display, and again at each change.
	*--plugs* adds the lines _NAME_ plugged and _NAME_ unplugged, and waits for a
	device that is not there yet.

# AUTOMATIC BRIGHTNESS

A _policy_ is a rule that moves the light by itself. These commands need the
daemon.

*policy* [_NAME_] [*--all*]
	Print the policy, or set it to auto, manual, learned, schedule, adaptive,
	stepped or frontlight. A keyboard takes manual or activity. For several
	lights, each line is _NAME POLICY_. The choice lasts until the next boot.

*pause* [*--for* _TIME_] [*--* _COMMAND_...]
	Stop the policy from moving the light until *resume*. With *--for*, the pause
	ends after a time such as 90s, 1h30m or 1d, up to a year. A new pause of
	either kind replaces the last.

	With _COMMAND_, the pause lasts while that runs, but no longer than *--for*.
	The exit status is that of _COMMAND_. Up to 16 pauses can overlap.

*resume*
	End every pause, and stop yielding to a desktop's automatic brightness. With
	no pause to end, drop a level that you set under schedule, stepped or
	activity.

*learned* [*--json* | *--svg* | *--reset*]
	Show the curve that your choices have taught, as it is on the charger, beside
	the default one, and a follower's pairs. *--reset* forgets what was taught.

*screen* *on*|*dim*|*doze*|*off*
	Lower the screens without losing their level, or bring it back. On amdgpu and
	on monitors, *off* usually gives only the dimmest level. Lights that are not
	screens are left out.

# SETTINGS

*config* [*--json*], *config get* _KEY_
	Print the settings in force with their sources, or one value. _KEY_ is spelled
	as in *backlightfs.toml*(5): policy, or with its table, schedule.points.

*config set* _KEY_ _VALUE_..., *config unset* _KEY_...
	Check, apply and store settings, all or none. _VALUE_ is TOML, but text needs
	no quotes. With *-d* they are that light's own, including a policy's table.

*tune*
	Find the dimmest level, the brightest and even steps by asking what you see.
	Each answer is one key, from standard input.

# CHECKING

*status* [*-v*] [*--json*]
	Ask the daemon whether all is well, and show each light and the sensor. This
	fails if no daemon runs.

*doctor* [*-v*] [*--json*] [*--measure*]
	Examine the machine, with or without a daemon, and say what to do. It changes
	nothing, except that *--measure* tries a few values on a driver that has not
	been measured.

*report*
	Print JSON that describes this machine's lights and sensors, for a bug report.
	It has no serial number, host or user name, key or lesson, and rounds your
	place to 0.1 degrees. It lists what it could not read without root.

*check-config* [_FILE_]
	Check a configuration file.

*calibrate*
	Measure what the driver does over its whole range, store the result, and put
	the light back. The screen flickers meanwhile.

*curve* [*--svg*]
	Print the mapping as CSV, with the columns slider, output, raw, drive_percent
	and lightness. *--svg* plots it beside the bare driver.

*record* [*--seconds* _N_]
	Print the running policy's inputs as a trace for *replay*. Only the daemon's
	user may do this.

*replay* _TRACE_ [*-d* _DEVICE_] [*--levels* _N_] [*--start* _TIME_] [*--svg*]
	Run a policy over a trace, on a linear panel of _N_ levels, 65535 by default.
	Print or plot the levels that it heads for. _TRACE_ may be - for standard
	input.

	The policy is that of [defaults], or of the table that *-d* names. auto means
	learned if the trace has lux rows, and otherwise manual. *-d keyboard* means
	activity. A schedule starts at a local _TIME_ such as 2026-06-21T07:30, by
	default today's midnight. Settings stored without *-d* apply, unless you give
	*--config*.

*import android* _FILE_
	Print an Android device's config.xml or display configuration as TOML.

*import atif* _FILE_ [*-d* _DEVICE_]
	Print the luminance table of an AMD laptop as TOML, for amdgpu_bl0 or
	_DEVICE_. _FILE_ is the reply of the ACPI method ATIF, function 0x10.

*help* [_COMMAND_]
	List the commands, or the options that one takes.

# RUNNING THE DAEMON

*mount* _DIR_ [*--attach*] [*-f*|*--foreground*]
	Serve the files in _DIR_, and return once they are ready. *--attach* also puts
	them over the kernel's. That needs root, and only one daemon can do it at a
	time. SIGTERM or unmounting _DIR_ stops the daemon, and SIGHUP reloads its
	configuration. In the background it logs to syslog.

*detach*
	Give _/sys/class/backlight_ back to the kernel, and clean up after a crash.
	A running daemon goes on serving its _DIR_.

*agent*
	Keep the slider, keys and dimming of GNOME or Plasma in step with the daemon,
	offer them the monitors, and tell UPower the keyboard's level. It needs no
	privilege, and the package starts it in each graphical session.

*sleep-hook* *pre*|*post*
	Freeze the clients that would keep the machine from sleeping, or thaw them.
	systemd and elogind run this. If you suspend in another way, run it yourself.

# OPTIONS

An option that can have no effect gets a warning, such as *--fade* on a monitor.

*-d*, *--device* _DEVICE_
	The light to act on. _DEVICE_ is tried in this order: a name from *list*, the
	word keyboard, a connector such as DP-1, a monitor's model or edid in any
	letter case, and a glob. A panel whose connector is not known answers to any
	built-in one, such as eDP-1. You may repeat the option, except with *curve*,
	*calibrate*, *tune*, *record* and *learned*.

	The default is the built-in panel, or the first monitor if there is none. For
	*watch*, *pause*, *resume* and *screen*, it is every display.

*--all*
	Act on every display, except dead devices and duplicates. Keyboards are not
	included.

*--fade* _MS_
	Fade for this many milliseconds, up to 60000.

*-v*, *--verbose*
	Add the details of each driver and curve.

*--config* _FILE_, *--state-dir* _DIR_
	Use another configuration file, or another folder for stored state. A running
	daemon keeps to its own, and a warning says so.

*-h*, *--help*; *-V*, *--version*
	Print help, or the version.

# INPUT FORMATS

## Android files

*import android* reads a file of up to 4 MiB, or - for standard input. Whatever
the file lacks gets Android 12's default. A comment names whatever was changed
or left out, and so does a warning if it matters.

In a config.xml, references such as @integer/name must resolve within the file,
in at most 16 steps. Of product variants, the default one is used. Backlight
values run to config_screenBrightnessSettingMaximum. Without that they run to
255, or to the greatest value of a list that goes higher. A curve in nits with no
panel table assumes a panel of 400 nits. An array may have 4096 items, and a
curve 256 points.

From a display configuration, the command takes the panel's table, the default
curve, the debounce times, ramps and thresholds, and high brightness mode. If
there is no curve, it uses ours.

## ATIF replies

*import atif* reads a file of up to 1 MiB, or - for standard input. It may be
binary, bare hex, or the output of xxd, hexdump -C, acpiexec or acpi_call. Many
builds of acpi_call cut a reply at about 255 characters, which is enough for only
16 points.

## Traces

A trace is CSV with the columns t_ms, kind and value, in any order and letter
case. It is in UTF-8, or in UTF-16 with a byte-order mark. Cells may be quoted,
and separated by commas, semicolons, tabs or bars. Other columns, blank rows,
lines that start with "# " and a title above the header are ignored. Decimal
commas work, but a number such as 1,500 is refused unless others in the file
show what it means.

A trace may have 64 MiB, 4,000,000 events and 1000 lessons, with 4096 bytes in a
row. Its header must be in the first 100 lines. t_ms may reach 10^15, or ten
years under a schedule. A replay may fire 5,000,000 timers.

# FILES

_/etc/backlightfs/config.toml_
	The optional configuration. See *backlightfs.toml*(5).

_/var/lib/backlightfs_
	Stored settings, measurements, and what is known of each light.

_/run/backlightfs_
	The service's _DIR_, with a folder for each display. _tree.md_ in the manual
	describes its files.

_/dev/backlightfs_
	A line for each change, as from *watch*.

# EXIT STATUS

0 means success, 1 failure, and 2 bad usage or bad input. Errors go to standard
error.

# SEE ALSO

*backlightfs.toml*(5), *systemd-backlight@.service*(8), *brightnessctl*(1), and
the manual in _/usr/share/doc/backlightfs_
