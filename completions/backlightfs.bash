# shellcheck shell=bash
# The program's own table of commands says what may come next.

_backlightfs() {
  local current=${COMP_WORDS[COMP_CWORD]} choice
  COMPREPLY=()
  while IFS=$'\t' read -r choice _; do
    case $choice in
      '<files>') compopt -o default 2>/dev/null ;;
      '<folders>') compopt -o dirnames 2>/dev/null ;;
      '<programs>') mapfile -t COMPREPLY < <(compgen -c -- "$current") ;;
      '') ;;
      "$current"*) COMPREPLY+=("$choice") ;;
    esac
  done < <("$1" complete -- "${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null)
}

complete -F _backlightfs backlightfs
