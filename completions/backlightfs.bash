# shellcheck shell=bash
# Commands and options come from --help, so they are always the installed program's.
# Newer CLI11 indents a long option by up to 8 more spaces.

_backlightfs() {
  local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]}
  local command=() choices=() choice at=1
  # -d may come before the command. Bash splits --device=NAME into three words.
  while ((at < COMP_CWORD)) && [[ ${COMP_WORDS[at]} == -* ]]; do
    [[ ${COMP_WORDS[at + 1]} != = ]] || ((at++))
    [[ ! ${COMP_WORDS[at]} =~ ^(-d|--device|=)$ ]] || ((at++))
    ((at++))
  done
  ((at >= COMP_CWORD)) || command=("${COMP_WORDS[at]}")
  [[ ${command[*]} != import ]] || ((at + 1 >= COMP_CWORD)) || command+=("${COMP_WORDS[at + 1]}")
  [[ ${command[*]} != help ]] || command=()

  COMPREPLY=()
  if [[ $previous == -d || $previous == --device ]]; then
    # Not `backlightfs list`, which with no daemon would wait for the monitors.
    for choice in /sys/class/backlight/*; do
      [[ ! -e $choice ]] || choices+=("${choice##*/}")
    done
    ! compgen -G '/sys/class/leds/*kbd_backlight*' >/dev/null || choices+=(keyboard)
  elif [[ $current == -* ]]; then
    mapfile -t choices < <("$1" "${command[@]}" --help 2>/dev/null | sed -nE 's/^  (-.,)? {0,8}(--[a-z-]+).*/\2/p')
  elif [[ $previous == --for ]]; then
    choices=(30m 1h 2h)
  elif [[ $previous == -- ]]; then
    mapfile -t choices < <(compgen -c -- "$current")
  elif [[ ${command[*]} == policy ]]; then
    choices=(auto manual learned adaptive stepped frontlight schedule activity)
  elif [[ ${command[*]} == screen ]]; then
    choices=(on dim doze off)
  elif [[ ${command[*]} == '' || ${command[*]} == import ]]; then
    mapfile -t choices < <("$1" "${command[@]}" --help 2>/dev/null | sed -nE '/^Commands:/,$ s/^  ([a-z-]+).*/\1/p')
  elif [[ $previous == --config || $previous == --state-dir || ${command[0]} =~ ^(mount|replay|import|check-config)$ ]]; then
    compopt -o default 2>/dev/null
  fi
  for choice in "${choices[@]}"; do
    [[ $choice != "$current"* ]] || COMPREPLY+=("$choice")
  done
}

complete -F _backlightfs backlightfs
