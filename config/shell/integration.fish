# Tells the terminal where prompts and output are, how commands end, and the folder. In config.fish:
#     transom shell-integration fish | source
# From version 4, fish does all this by itself.
if status is-interactive; and test "$TERM" != dumb; and string match -q '3.*' $version
    function __transom_prompt --on-event fish_prompt
        printf '\e]7;file://%s%s\a\e]133;A\a' $hostname (string escape --style=url -- $PWD)
        if functions -q fish_prompt; and not functions -q __transom_users_prompt
            functions -c fish_prompt __transom_users_prompt
            function fish_prompt
                set -l lines (__transom_users_prompt)
                set -l last "$lines[-1]"
                set -q lines[1]; and set -e lines[-1]
                printf '%s\n' $lines $last\e']133;B'\a
            end
        end
    end
    function __transom_started --on-event fish_preexec
        # Commands see the prompt as the user wrote it.
        if functions -q __transom_users_prompt
            functions -e fish_prompt
            functions -c __transom_users_prompt fish_prompt
            functions -e __transom_users_prompt
        end
        printf '\e]133;C\a'
    end
    function __transom_ended --on-event fish_postexec
        printf '\e]133;D;%s\a' $status
    end
end
