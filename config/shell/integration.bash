# Tells the terminal where prompts and output are, how commands end, and the folder. In ~/.bashrc:
#     eval "$(transom shell-integration bash)"
if [[ $- == *i* && ${TERM-} != dumb ]]; then
    # Runs first. An inherited PROMPT_COMMAND may run it again, and then it does nothing.
    __transom_ended() {
        local status=$? commands='\#'
        if [[ ${__transom_count-} && ${PS0-} == *'133;C'* ]]; then
            # A line with a syntax error enters the history, but is never started.
            [[ $status != 2 || $HISTCMD == "$__transom_line" || ${commands@P} != "$__transom_count" ]] ||
                printf '\e]133;C\a'
            printf '\e]133;D;%s\a' "$status"
        fi
        __transom_count=
        return "$status"
    }
    # Runs last, since other hooks may build the prompt anew.
    __transom_prompt() {
        local status=$? folder=${PWD//\%/%25} commands='\#'
        printf '\e]7;file://%s%s\a' "$HOSTNAME" "${folder//[[:cntrl:]]/%3F}"
        [[ $PS1 == *'133;A'* ]] || PS1='\[\e]133;A;redraw=last\a\]'$PS1'\[\e]133;B\a\]'
        [[ ${PS0-} == *'133;C'* ]] || PS0=${PS0-}'\e]133;C\a'
        # A bash that is too old for this has no PS0 either.
        ((BASH_VERSINFO[0] * 100 + BASH_VERSINFO[1] < 404)) || __transom_count=${commands@P} __transom_line=$HISTCMD
        return "$status"
    }
    # Through variables, so that a shell that inherits PROMPT_COMMAND without the functions runs nothing.
    __transom_first=__transom_ended __transom_last=__transom_prompt
    [[ ${PROMPT_COMMAND-} == '${__transom_first-}'* ]] || PROMPT_COMMAND=$'${__transom_first-}\n'${PROMPT_COMMAND-}
    if [[ ${PROMPT_COMMAND[*]} != *'${__transom_last-}' ]]; then
        ((${#PROMPT_COMMAND[@]} > 1)) && PROMPT_COMMAND+=('${__transom_last-}') ||
            PROMPT_COMMAND+=$'\n${__transom_last-}'
    fi
fi
