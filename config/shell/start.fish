# What a pane's fish runs after its own start-up files. `__transom_load`, above, is the integration.
set -e TRANSOM_START
if string match -q '3.*' $version; and not functions -q __transom_prompt
    printf '\e]133;added\a'
end
__transom_load
functions -e __transom_load
