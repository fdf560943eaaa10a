# The program's own table of commands says what may come next.

function __backlightfs_choices
    set -l words (commandline -opc)
    set -l current (commandline -ct)
    set -l choices (backlightfs complete -- $words[2..] "$current" 2>/dev/null)
    switch "$choices"
        case '<files>'
            __fish_complete_path "$current"
        case '<folders>'
            __fish_complete_directories "$current"
        case '<programs>'
            __fish_complete_command
        case '*'
            printf '%s\n' $choices
    end
end

complete -c backlightfs -f -a '(__backlightfs_choices)'
