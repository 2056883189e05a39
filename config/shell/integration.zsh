# Tells the terminal where prompts and output are, how commands end, and the folder. In ~/.zshrc:
#     eval "$(transom shell-integration zsh)"
if [[ -o interactive && ${TERM-} != dumb ]]; then
    typeset -g __transom_a=$'%{\e]133;A\a%}' __transom_b=$'%{\e]133;B\a%}'
    __transom_prompt() {
        local ended=$?
        emulate -L zsh
        if (( ${+__transom_running} )); then
            printf '\e]133;D;%s\a' $ended
            PROMPT_EOL_MARK=${PROMPT_EOL_MARK#"$__transom_running"}
            unset __transom_running
        fi
        printf '\e]7;file://%s%s\a' "$HOST" "${${PWD//\%/%25}//[[:cntrl:]]/%3F}"
        __transom_mark_prompt
        # Later hooks may build the prompt anew, and what is scheduled runs after them all.
        if [[ $precmd_functions[-1] != __transom_prompt ]] && zmodload zsh/sched 2>/dev/null; then
            sched +0 __transom_mark_prompt
        fi
    }
    __transom_mark_prompt() {
        [[ $PS1 == *'133;A'* ]] || PS1=$__transom_a$PS1$__transom_b
    }
    __transom_started() {
        emulate -L zsh
        # Commands see the prompt as the user set it.
        [[ $PS1 != *"$__transom_a"* ]] || PS1=${${PS1/"$__transom_a"}/"$__transom_b"}
        # The output ends before the sign that zsh puts after an unfinished line.
        typeset -g __transom_running=$'%{\e]133;D;%?\a%}'
        PROMPT_EOL_MARK=$__transom_running${PROMPT_EOL_MARK-%B%S%#%s%b}
        printf '\e]133;C\a'
    }
    () {
        emulate -L zsh
        typeset -ga precmd_functions preexec_functions
        precmd_functions=(${precmd_functions:#__transom_prompt} __transom_prompt)
        preexec_functions=(${preexec_functions:#__transom_started} __transom_started)
    }
fi
