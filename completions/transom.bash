# Completion of transom for bash. The program works out the candidates, so this never goes out of date.

_transom() {
    local line=${COMP_LINE:0:COMP_POINT} words candidate output
    # COMP_WORDS is cut at : and =, which targets contain. Without -r, read undoes backslashes.
    # shellcheck disable=SC2162
    read -a words <<<"${line}_"
    local last=$((${#words[@]} - 1))
    words[last]=${words[last]%_}
    words[last]=${words[last]#[\"\']}
    output=$("${words[0]/#\~/$HOME}" completions --for "${words[@]:1}" 2>/dev/null)
    case $? in
    2) compopt -o default ;;
    3) compopt -o dirnames ;;
    esac

    # Bash replaces only what follows the last : or =, which is $2.
    local typed=${2//\\/}
    local kept=${words[last]%"$typed"}
    COMPREPLY=()
    while IFS=$'\t' read -r candidate _; do
        [[ $candidate ]] || continue
        candidate=${candidate#"$kept"}
        [[ $line == *[\"\']"$2" ]] || printf -v candidate %q "$candidate"
        COMPREPLY+=("$candidate")
    done <<<"$output"
}

complete -F _transom transom
