# Tells the terminal where prompts and output are, how commands end, and the folder. In ~/.zshrc:
#     eval "$(transom shell-integration zsh)"
if [[ -o interactive && $TERM != dumb ]]; then
    __transom_prompt() {
        local ended=$?
        if (( ${+__transom_running} )); then
            printf '\e]133;D;%s\a' $ended
            PROMPT_EOL_MARK=${PROMPT_EOL_MARK#"$__transom_running"}
            unset __transom_running
        fi
        printf '\e]7;file://%s%s\a' "$HOST" "${${PWD//\%/%25}//[[:cntrl:]]/%3F}"
        [[ $PS1 == *'133;A'* ]] || PS1=$'%{\e]133;A\a%}'$PS1$'%{\e]133;B\a%}'
    }
    __transom_started() {
        # The output ends before the sign that zsh puts after an unfinished line.
        typeset -g __transom_running=$'%{\e]133;D;%?\a%}'
        PROMPT_EOL_MARK=$__transom_running${PROMPT_EOL_MARK-%B%S%#%s%b}
        printf '\e]133;C\a'
    }
    autoload -Uz add-zsh-hook
    add-zsh-hook precmd __transom_prompt
    add-zsh-hook preexec __transom_started
fi
