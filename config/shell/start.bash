# What a pane's bash reads in place of its own start-up files. `__transom_load`, above, is the integration.
unset TRANSOM_START
if shopt -q login_shell; then
    # Only in POSIX mode does a login shell read a file of our choice.
    set +o posix
    shopt -u inherit_errexit shift_verbose 2>/dev/null
    export -n SHELLOPTS
    if [[ ${TRANSOM_USERS_ENV+set} ]]; then ENV=$TRANSOM_USERS_ENV; else unset ENV; fi
    unset TRANSOM_USERS_ENV
    if [[ -e /etc/profile ]]; then builtin source /etc/profile; fi
    if [[ -e ~/.bash_profile ]]; then
        builtin source ~/.bash_profile
    elif [[ -e ~/.bash_login ]]; then
        builtin source ~/.bash_login
    elif [[ -e ~/.profile ]]; then
        builtin source ~/.profile
    fi
elif [[ -e ~/.bashrc ]]; then
    builtin source ~/.bashrc
fi
[[ ${__transom_last-} ]] || builtin printf '\e]133;added\a'
__transom_load
builtin unset -f __transom_load
