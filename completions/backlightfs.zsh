#compdef backlightfs
# Commands and options come from --help, so they are always the installed program's.

local -a command choices
(( CURRENT > 2 )) && command=($words[2])
(( CURRENT > 3 )) && [[ $words[2] == import ]] && command+=($words[3])

if [[ $words[CURRENT-1] == (-d|--device) ]]; then
  choices=(/sys/class/backlight/*(N:t))
  _describe display choices
elif [[ $PREFIX == -* ]]; then
  choices=(${(f)"$($words[1] $command --help 2>/dev/null | sed -nE 's/^  (-.,)?(--[a-z-]+)( [A-Z]+)? */\2:/p')"})
  _describe option choices
elif [[ $words[CURRENT-1] == --for ]]; then
  compadd 30m 1h 2h
elif [[ $words[CURRENT-1] == -- ]]; then
  _command_names -e
elif [[ $command == policy ]]; then
  compadd auto manual learned adaptive stepped frontlight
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
