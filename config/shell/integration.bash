# Tells the terminal where prompts and output are, how commands end, and the folder. In ~/.bashrc:
#     eval "$(transom shell-integration bash)"
if [[ $- == *i* && ${TERM-} != dumb ]]; then
    __transom_version=$((BASH_VERSINFO[0] * 100 + BASH_VERSINFO[1]))
    __transom_a=$'\1\e]133;A;redraw=last\a\2' __transom_b=$'\1\e]133;B\a\2'
    # Runs first, so that what other hooks print is no command's output. If it runs again, it does nothing.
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
        __transom_ended
        local status=$? folder=${PWD//\%/%25} commands='\#'
        printf '\e]7;file://%s%s\a' "$HOSTNAME" "${folder//[[:cntrl:]]/%3F}"
        __transom_mark_prompt
        [[ ${PS0-} == *'133;C'* ]] || PS0=${PS0-}'\e]133;C\a'
        # A bash that is too old for this has no PS0 either.
        ((__transom_version < 404)) || __transom_count=${commands@P} __transom_line=$HISTCMD
        # At the first prompt, bash-preexec takes this hook for the user's command, and would miss the real one.
        ! declare -F __bp_interactive_mode >/dev/null || __bp_interactive_mode force
        return "$status"
    }
    __transom_mark_prompt() {
        local start='\[\e]133;A;redraw=last\a\]' end='\[\e]133;B\a\]' mark
        # A prompt that is exported gets the marks through variables, which are empty in other shells.
        local start_by_name='${__transom_a-}' end_by_name='${__transom_b-}'
        PS1=${PS1-}
        for mark in "$start" "$end" "$start_by_name" "$end_by_name"; do
            PS1=${PS1//"$mark"/}
        done
        if [[ $PS1 == *'133;A'* ]]; then
            return
        elif ((__transom_version >= 404)) && [[ ${PS1@a} == *x* && $PS1 != *'$' ]] && shopt -q promptvars; then
            PS1=$start_by_name$PS1$end_by_name
        else
            PS1=$start$PS1$end
        fi
    }
    # Through variables, so that a shell that inherits PROMPT_COMMAND without the functions runs nothing.
    __transom_first=__transom_ended __transom_last=__transom_prompt
    [[ ${PROMPT_COMMAND-} == '${__transom_first-}'* ]] ||
        PROMPT_COMMAND='${__transom_first-}'${PROMPT_COMMAND:+$'\n'$PROMPT_COMMAND}
    if [[ ${PROMPT_COMMAND[*]} != *'${__transom_last-}' ]]; then
        # An item of its own outlasts an assignment to PROMPT_COMMAND, but an array cannot be exported.
        if ((__transom_version >= 501)) && [[ ${PROMPT_COMMAND@a} != *x* || ${PROMPT_COMMAND@a} == *a* ]]; then
            PROMPT_COMMAND+=('${__transom_last-}')
        else
            PROMPT_COMMAND+=$'\n${__transom_last-}'
        fi
    fi
fi
