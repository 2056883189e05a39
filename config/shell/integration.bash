# Tells the terminal where prompts and output are, how commands end, and the folder. In ~/.bashrc:
#     eval "$(transom shell-integration bash)"
if [[ $- == *i* && ${TERM-} != dumb && ${PROMPT_COMMAND-} != *__transom_* ]]; then
    __transom_ended() {
        local status=$?
        [[ ${PS0-} != *'133;C'* ]] || printf '\e]133;D;%s\a' "$status"
        return "$status"
    }
    # Runs last, since other hooks may build the prompt anew.
    __transom_prompt() {
        local status=$? folder=${PWD//\%/%25}
        printf '\e]7;file://%s%s\a' "$HOSTNAME" "${folder//[[:cntrl:]]/%3F}"
        [[ $PS1 == *'133;A'* ]] || PS1='\[\e]133;A;redraw=last\a\]'$PS1'\[\e]133;B\a\]'
        [[ ${PS0-} == *'133;C'* ]] || PS0=${PS0-}'\e]133;C\a'
        return "$status"
    }
    PROMPT_COMMAND=$'__transom_ended\n'${PROMPT_COMMAND-}$'\n__transom_prompt'
fi
