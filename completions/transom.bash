# Completion of transom for bash. The program works out the candidates, so this never goes out of date.

_transom() {
    # COMP_WORDS is cut at : and =, which targets contain, and keeps its quotes. So the line is split here.
    local words=() word='' quote='' character at
    for ((at = 0; at < COMP_POINT; at++)); do
        character=${COMP_LINE:at:1}
        case $quote$character in
        \\ | \"\\) word+=${COMP_LINE:++at:1} ;;
        \' | \") quote=$character ;;
        \'\' | \"\") quote='' ;;
        [[:space:]])
            [[ $word || ${COMP_LINE:at-1:1} == [\'\"] ]] && words+=("$word")
            word=''
            ;;
        *) word+=$character ;;
        esac
    done
    local output more candidate
    output=$("${words[0]/#\~/$HOME}" completions --for "${words[@]:1}" "$word" 2>/dev/null)
    more=$?

    # Bash replaces only what follows the last : or =, which is $2. It quotes file names itself.
    local typed=${2//\\/}
    local kept=${word%"$typed"}
    COMPREPLY=()
    [[ $more == 2 && $output ]] && output+=$'\n'$(compgen -f -- "$word")
    while IFS=$'\t' read -r candidate _; do
        [[ $candidate ]] || continue
        candidate=${candidate#"$kept"}
        [[ $quote || $more == 2 ]] || printf -v candidate %q "$candidate"
        COMPREPLY+=("$candidate")
    done <<<"$output"
    case $more in
    2) compopt -o default -o filenames ;;
    3) compopt -o dirnames ;;
    esac
}

complete -F _transom transom
