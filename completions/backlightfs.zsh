#compdef backlightfs
# The program's own table of commands says what may come next.

local -a choices
choices=(${(f)"$($words[1] complete -- "${(@)words[2,CURRENT]}" 2>/dev/null)"})
case $choices in
  '<files>') _files ;;
  '<folders>') _files -/ ;;
  '<programs>') _command_names -e ;;
  *)
    # _describe wants a colon before the description, and none in the word.
    choices=(${${choices//:/\\:}/$'\t'/:})
    _describe argument choices
    ;;
esac
