# shellcheck shell=bash
# Commands and options come from --help, so they are always the installed program's.

_backlightfs() {
  local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]}
  local command=("${COMP_WORDS[1]}") choices=() choice
  [[ ${command[0]} != import ]] || command+=("${COMP_WORDS[2]-}")
  local depth=$((COMP_CWORD - 1 < ${#command[@]} ? COMP_CWORD - 1 : ${#command[@]}))
  command=("${command[@]:0:depth}")

  COMPREPLY=()
  if [[ $previous == -d || $previous == --device ]]; then
    for choice in /sys/class/backlight/*; do
      [[ ! -e $choice ]] || choices+=("${choice##*/}")
    done
  elif [[ $current == -* ]]; then
    mapfile -t choices < <("$1" "${command[@]}" --help 2>/dev/null | sed -nE 's/^  (-.,)?(--[a-z-]+).*/\2/p')
  elif [[ $previous == --for ]]; then
    choices=(30m 1h 2h)
  elif [[ $previous == -- ]]; then
    mapfile -t choices < <(compgen -c -- "$current")
  elif [[ ${command[*]} == policy ]]; then
    choices=(auto manual learned adaptive stepped frontlight)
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
