# What a pane's zsh finds as its .zshenv. `__transom_load`, above, is the integration.
__transom_start() {
    (( ${+functions[__transom_prompt]} )) || printf '\e]133;added\a'
    __transom_load
    (( ! ${+functions[__transom_prompt]} )) || __transom_prompt
    unfunction __transom_load __transom_start
}
# What is scheduled runs just before the first prompt, whatever the user's files do to the hooks.
if [[ -o interactive ]] && zmodload zsh/sched 2>/dev/null; then
    sched +0 __transom_start
fi

if (( ${+TRANSOM_USERS_ZDOTDIR} )); then
    ZDOTDIR=$TRANSOM_USERS_ZDOTDIR
else
    unset ZDOTDIR
    # The system's file may set it only where it is not set, and has found ours.
    for __transom_file in /etc/zshenv /etc/zsh/zshenv; do
        if [[ -r $__transom_file && "$(<$__transom_file)" == *ZDOTDIR* ]]; then source $__transom_file; fi
    done
fi
unset TRANSOM_START TRANSOM_USERS_ZDOTDIR __transom_file
if [[ -r ${ZDOTDIR-$HOME}/.zshenv ]]; then
    source "${ZDOTDIR-$HOME}/.zshenv"
elif zmodload zsh/newuser 2>/dev/null; then
    # That has offered to write start-up files, if there are none.
    zmodload -u zsh/newuser
fi
