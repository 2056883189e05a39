# Tells the terminal where prompts and output are, how commands end, and the folder. In ~/.zshrc:
#     eval "$(transom shell-integration zsh)"
if [[ -o interactive && $TERM != dumb ]]; then
    __transom_prompt() {
        local ended=$?
        (( ${+__transom_running} )) && printf '\e]133;D;%s\a' $ended
        unset __transom_running
        printf '\e]7;file://%s%s\a' "$HOST" "${${PWD//\%/%25}//[[:cntrl:]]/%3F}"
        [[ $PS1 == *'133;A'* ]] || PS1=$'%{\e]133;A\a%}'$PS1$'%{\e]133;B\a%}'
    }
    __transom_started() {
        typeset -g __transom_running=
        printf '\e]133;C\a'
    }
    autoload -Uz add-zsh-hook
    add-zsh-hook precmd __transom_prompt
    add-zsh-hook preexec __transom_started
fi
