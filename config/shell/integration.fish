# Tells the terminal where prompts and output are, how commands end, and the folder. In config.fish:
#     transom shell-integration fish | source
# From version 4, fish does all this by itself.
if status is-interactive; and test "$TERM" != dumb; and string match -q '3.*' $version
    function __transom_prompt --on-event fish_prompt
        printf '\e]7;file://%s%s\a\e]133;A\a' $hostname (string escape --style=url -- $PWD)
    end
    function __transom_started --on-event fish_preexec
        printf '\e]133;C\a'
    end
    function __transom_ended --on-event fish_postexec
        printf '\e]133;D;%s\a' $status
    end
end
