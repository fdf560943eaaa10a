# Commands and options come from --help, so they are always the installed program's.
# Newer CLI11 indents a long option by up to 8 more spaces.

function __backlightfs_choices
    set -l words (commandline -opc)
    set -l rest $words[2..]
    # -d may come before the command.
    while string match -q -- '-*' "$rest[1]"
        contains -- $rest[1] -d --device; and set -e rest[1]
        set -e rest[1]
    end
    set -l asked $rest[1]
    test "$asked" = import; and set -a asked $rest[2]
    test "$asked" = help; and set asked
    if contains -- $words[-1] -d --device
        for display in /sys/class/backlight/*
            string replace -r '.*/' '' $display
        end
        count /sys/class/leds/*kbd_backlight* >/dev/null; and echo keyboard
    else if string match -q -- '-*' (commandline -ct)
        backlightfs $asked --help 2>/dev/null | sed -nE 's/^  (-.,)? {0,8}(--[a-z-]+)( [A-Z]+)?( [.]{3})? */\2\t/p'
    else if test "$words[-1]" = --for
        printf '%s\n' 30m 1h 2h
    else if test "$words[-1]" = --
        __fish_complete_command
    else if test "$asked" = policy
        printf '%s\n' auto manual learned adaptive stepped frontlight schedule activity
    else if test "$asked" = screen
        printf '%s\n' on dim doze off
    else if contains -- "$asked" '' import
        backlightfs $asked --help 2>/dev/null | sed -nE '/^Commands:/,$ s/^  ([a-z-]+) */\1\t/p'
    else if contains -- $words[-1] --config --state-dir; or contains -- $asked[1] mount replay import check-config
        __fish_complete_path (commandline -ct)
    end
end

complete -c backlightfs -f -a '(__backlightfs_choices)'
