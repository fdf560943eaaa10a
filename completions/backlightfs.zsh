#compdef backlightfs
# Commands and options come from --help, so they are always the installed program's.
# Newer CLI11 indents a long option by up to 8 more spaces.

local -a command choices
local -i at=2
# -d may come before the command.
while (( at < CURRENT )) && [[ $words[at] == -* ]]; do
  [[ $words[at] == (-d|--device) ]] && (( at++ ))
  (( at++ ))
done
(( CURRENT > at )) && [[ $words[at] != help ]] && command=($words[at])
(( CURRENT > at + 1 )) && [[ $words[at] == import ]] && command+=($words[at+1])

if [[ $words[CURRENT-1] == (-d|--device) ]]; then
  choices=(/sys/class/backlight/*(N:t) /sys/class/leds/*kbd_backlight*(NY1e:REPLY=keyboard:))
  _describe display choices
elif [[ $PREFIX == -* ]]; then
  choices=(${(f)"$($words[1] $command --help 2>/dev/null | sed -nE 's/^  (-.,)? {0,8}(--[a-z-]+)( [A-Z]+)?( [.]{3})? */\2:/p')"})
  _describe option choices
elif [[ $words[CURRENT-1] == --for ]]; then
  compadd 30m 1h 2h
elif [[ $words[CURRENT-1] == -- ]]; then
  _command_names -e
elif [[ $command == policy ]]; then
  compadd auto manual learned adaptive stepped frontlight schedule activity
elif [[ $command == screen ]]; then
  compadd on dim doze off
elif [[ -z $command || $command == import ]]; then
  choices=(${(f)"$($words[1] $command --help 2>/dev/null | sed -nE '/^Commands:/,$ s/^  ([a-z-]+) */\1:/p')"})
  _describe command choices
elif [[ $words[CURRENT-1] == --state-dir || ( $command == mount && $words[CURRENT-1] != --config ) ]]; then
  _files -/
elif [[ $words[CURRENT-1] == --config || $command[1] == (replay|import|check-config) ]]; then
  _files
fi
