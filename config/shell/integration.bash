# Tells the terminal where prompts and output are, how commands end, and the folder. In ~/.bashrc:
#     eval "$(transom shell-integration bash)"
if [[ $- == *i* && ${TERM-} != dumb ]]; then
    __transom_version=$((BASH_VERSINFO[0] * 100 + BASH_VERSINFO[1]))
    __transom_start_mark='\[\e]133;A;redraw=last\a\]' __transom_end_mark='\[\e]133;B\a\]'
    __transom_a=$'\1\e]133;A;redraw=last\a\2' __transom_b=$'\1\e]133;B\a\2'
    __transom_return() {
        return "$1"
    }
    # Marks the end of a command with this status, unless that has been done.
    __transom_mark_end() {
        local commands='\#'
        if [[ ${__transom_count-} && ${PS0-} == *'133;C'* ]]; then
            # A line with a syntax error enters the history, but is never started.
            [[ $1 != 2 || $HISTCMD == "$__transom_line" || ${commands@P} != "$__transom_count" ]] ||
                printf '\e]133;C\a'
            printf '\e]133;D;%s\a' "$1"
        fi
        __transom_count=
    }
    # Runs first, so that what other hooks print is no command's output.
    __transom_ended() {
        local status=$? stages=("${PIPESTATUS[@]}") stage outcome=0 pipeline=
        __transom_mark_end "$status"
        # Only a pipeline can give the other hooks PIPESTATUS back. The `:` after this hook stands for one, once.
        for stage in "${stages[@]}"; do
            pipeline+="${pipeline:+ | }__transom_return $stage"
            [[ $stage == 0 && -o pipefail ]] || outcome=$stage
        done
        [[ $outcome == "$status" ]] || pipeline="__transom_return $status"
        builtin alias :="builtin unalias :; $pipeline"
        return "$status"
    }
    # Runs last, since other hooks may build the prompt anew.
    __transom_prompt() {
        local status=$? folder=${PWD//\%/%25} commands='\#'
        __transom_mark_end "$status"
        [[ ${BASH_ALIASES[:]-} != *__transom_return* ]] || builtin unalias :
        printf '\e]7;file://%s%s\a' "$HOSTNAME" "${folder//[[:cntrl:]]/%3F}"
        __transom_mark_prompt
        # A bash that is too old for this has no PS0 either.
        ((__transom_version < 404)) || __transom_count=${commands@P} __transom_line=$HISTCMD
        # At the first prompt, bash-preexec takes this hook for the user's command, and would miss the real one.
        ! declare -F __bp_interactive_mode >/dev/null || __bp_interactive_mode force
        return "$status"
    }
    __transom_mark_prompt() {
        local signal='$([[ $(builtin trap -p DEBUG) ]] || builtin kill -s URG $$)'
        __transom_unmark_prompt
        [[ ${PS0-} == *'133;C'* ]] || PS0=${PS0-}'\e]133;C\a'
        PS0=${PS0//"$signal"/}
        if [[ $PS1 == *'133;A'* ]]; then
            return
        elif ((__transom_version >= 404)) && [[ ${PS1@a} == *x* ]] && shopt -q promptvars; then
            # An exported prompt loses its marks before a command can inherit it. bash has no hook of its own for
            # that, so PS0 sends a signal. A DEBUG trap would take the handler for the user's command, so with one
            # the marks stay, as variables that are empty in other shells.
            PS1='${__transom_a-}'$PS1'${__transom_b-}'
            # A dollar sign at the prompt's end would join the variable's.
            [[ $PS1 != *'$${__transom_b-}' ]] || PS1=${PS1%'${__transom_b-}'}$__transom_end_mark
            PS0+=$signal
            trap '__transom_starting "$_"' URG
        else
            PS1=$__transom_start_mark$PS1$__transom_end_mark
        fi
    }
    __transom_unmark_prompt() {
        local mark
        PS1=${PS1-}
        for mark in "$__transom_start_mark" "$__transom_end_mark" '${__transom_a-}' '${__transom_b-}'; do
            PS1=${PS1//"$mark"/}
        done
    }
    # Its argument keeps $_ as it was.
    __transom_starting() {
        trap - URG
        __transom_unmark_prompt
    }
    # Through variables, so that a shell that inherits PROMPT_COMMAND without the functions runs nothing.
    __transom_first=__transom_ended __transom_last=__transom_prompt
    if [[ ${PROMPT_COMMAND-} != '${__transom_first-}'* ]]; then
        PROMPT_COMMAND=${PROMPT_COMMAND:+$'\n'$PROMPT_COMMAND}
        ! shopt -q expand_aliases || PROMPT_COMMAND=$'\n:'$PROMPT_COMMAND
        PROMPT_COMMAND='${__transom_first-}'$PROMPT_COMMAND
    fi
    if [[ ${PROMPT_COMMAND[*]} != *'${__transom_last-}' ]]; then
        # An item of its own outlasts an assignment to PROMPT_COMMAND, but an array cannot be exported.
        if ((__transom_version >= 501)) && [[ ${PROMPT_COMMAND@a} != *x* || ${PROMPT_COMMAND@a} == *a* ]]; then
            PROMPT_COMMAND+=('${__transom_last-}')
        else
            PROMPT_COMMAND+=$'\n${__transom_last-}'
        fi
    fi
fi
