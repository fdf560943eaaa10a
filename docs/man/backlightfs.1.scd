backlightfs(1)

# NAME

backlightfs - corrected backlight files for every program, with automatic brightness

# SYNOPSIS

*backlightfs* [*-d* _DEVICE_]... _COMMAND_ [_OPTIONS_]

*mount -t fuse.backlightfs* backlightfs _DIR_ [*-o* attach,config=_FILE_,state_dir=_DIR_]

# DESCRIPTION

backlightfs serves one folder a display, like _/sys/class/backlight_, in which a
higher value is never dimmer and equal steps look equal, whatever the driver
does. Attached, these files cover the kernel's, so programs get them unchanged.
DDC/CI and USB monitors get folders too; a keyboard's light has only commands.
udev starts _backlightfs.service_, which mounts _/run/backlightfs_ and attaches
it. However the daemon ends, the kernel's files work again.

# COMMANDS

*mount* _DIR_ [*--attach*] [*-f*|*--foreground*]
	Serve the files in _DIR_, and return once they are ready. *--attach* needs
	root. SIGTERM and unmounting _DIR_ stop the daemon; SIGHUP reloads the
	configuration.

*detach*
	Give _/sys/class/backlight_ back to the kernel, and clean up after a crash.
	A running daemon goes on serving its _DIR_.

*sleep-hook* *pre*|*post*
	Freeze the clients that would keep the machine from sleeping, or thaw them.
	systemd and elogind run it; with any other way to suspend, run it yourself.

*status* [*-v*] [*--json*]
	Say whether all is well, and show each light and the sensor. Fails if no
	daemon runs.

*list* [*--json*]
	Print a line for each light, keyboards too.

*get* [*--percent*] [*--json*] [*--all*]
	Print the brightness; for several lights, each after its name.

*set* _VALUE_ [*--fade* _MS_] [*--all*]
	Set the brightness. _VALUE_ is like 1200 or 40%, or a step like +5%, -5%, 5%+
	or 100-. It needs no daemon, and asks logind where the user may not write the
	file. While the lid is shut, a step or a percentage with no *-d* goes to the
	first monitor.

*up*, *down* [_PERCENT_] [*--fade* _MS_] [*--all*]
	Move one visible step, or by _PERCENT_.

*save*, *restore* [*--all*]
	Remember the brightness, or go back to it. *restore* takes *--fade* too.

*watch* [*--json*] [*--plugs*]
	Print a line for each change; with *--plugs*, also for each display that is
	plugged or unplugged.

*policy* [_NAME_] [*--all*]
	Print the policy, or set it until the daemon restarts: auto, manual, learned,
	adaptive, stepped, frontlight or schedule; for a keyboard, manual or activity.

*pause* [*--for* _TIME_] [*--* _COMMAND_...]
	Hold the light where it is: until *resume*, for a time such as 90s, 45m or
	1h30m, or while _COMMAND_ runs, whose exit status is returned. You can still
	set the light, and that teaches nothing. A pause outlasts a restart.

*resume*
	End every pause, and stop yielding to a desktop's automatic brightness.

*learned* [*--json* | *--svg* | *--reset*]
	Show the curve that your choices have taught, beside the default one; or
	forget it.

*screen* *on*|*dim*|*doze*|*off*
	Lower or wake the screens without losing their level.

*doctor* [*-v*] [*--json*] [*--measure*]
	Check the machine, with or without a daemon, and say what to do. It changes
	nothing, except that *--measure* tries a few values on a driver that has not
	been measured.

*calibrate*
	Measure what the driver does with each value, store the result, and put the
	light back. The screen flickers meanwhile.

*curve* [*--svg*]
	Print or plot the mapping from slider to raw value.

*record* [*--seconds* _N_]
	Print the running policy's inputs as a trace for *replay*.

*replay* _TRACE_ [*-d* _DEVICE_] [*--levels* _N_] [*--start* _TIME_] [*--svg*]
	Run the configured policy over a CSV of t_ms,kind,value, on an ideal panel
	of _N_ levels (65535 by default), and print or plot the levels it heads for.
	A schedule starts at a local _TIME_ like 2026-06-21T00:00, or today's midnight.

*import android* _FILE_
	Print an Android device's config.xml or display configuration as TOML.

*import atif* _FILE_
	Print the reply of ATIF's function 0x10 as TOML. _FILE_ is binary, hex, or
	the output of acpiexec or acpi_call.

*check-config* [_FILE_]
	Check a configuration file.

*help* [_COMMAND_]
	List the commands, or the options that one takes.

# OPTIONS

*-d*, *--device* _DEVICE_
	A name from *list*, the word keyboard, a connector such as DP-1, a monitor's
	model or edid, or a glob. It may be repeated. The default is the built-in
	panel, and for *watch*, *pause*, *resume* and *screen* every display.

*--all*
	Every display, but no keyboard.

*-v*, *--verbose*
	Add the details of each driver and curve.

*--config* _FILE_
	The configuration file. A running daemon goes by its own, and a warning says so.

*--state-dir* _DIR_
	Where measurements, learned settings and saved levels are kept.

*-h*, *--help*; *-V*, *--version*
	Print help, or the version.

# A DISPLAY'S FOLDER

_brightness_, _actual_brightness_, _max_brightness_, _bl_power_, _type_, _scale_
	As the kernel's. During a fade _brightness_ is the target.

_control/policy_, _control/curve_
	The names of *backlightfs.toml*(5).

_control/screen_
	on, dim, doze or off.

_control/adjustment_, _control/profile_
	The automatic curve's bias, -1 to 1, and its named correction.

_control/pause_
	on or off; it takes a _TIME_ too.

_control/learned_
	As *learned --json*; it takes the word reset.

_control/parameters_
	The running policy's settings, as TOML.

_control/lux_
	The room's light. A number written here replaces the sensor for every light,
	until it lapses or an empty line is written.

_control/output_, _control/raw_, _control/transfer_
	Read only: the panel's drive from 0 to 1, the value that the driver was
	given, and the name of the driver's behaviour.

Whoever may write _brightness_ may write the files in _control_: as installed,
root and the group video. That folder is in _DIR_, not under _/sys_. The
commands that change something are also open to the user of the logind session
that is active on seat0.

# FILES

_/etc/backlightfs/config.toml_
	The configuration. None is needed.

_/var/lib/backlightfs_
	Measurements, pauses, and what the policies have learnt.

_/run/backlightfs_
	The service's _DIR_.

_/run/backlightfs-sysfs_
	Holds a hidden mount of sysfs, without which rootless containers could mount
	none while the files are attached.

_/dev/backlightfs_
	A line for each change: name, value, maximum and percent, as in
	"acpi_video0 3 9 33%". Present while a daemon is attached, if the kernel has
	CUSE.

# EXIT STATUS

0 done, 1 failed, 2 bad usage or bad input.

# SEE ALSO

*backlightfs.toml*(5), *systemd-backlight@.service*(8), *brightnessctl*(1)
