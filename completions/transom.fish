# Completion of transom for fish. The program works out the candidates, so this never goes out of date.

function __transom_complete
    set -l words (commandline --current-process --cut-at-cursor --tokenize)
    set -l typed (commandline --current-token --cut-at-cursor)
    set -l unquoted (string unescape -- $typed)
    set -l program (string replace -r '^~' $HOME -- $words[1])
    set -e words[1]
    $program completions --for $words "$unquoted" 2>/dev/null
    switch $status
        case 2
            # For a command that it does not know, fish offers files, with ~ and escapes understood.
            complete --do-complete "__transom_files $typed"
        case 3
            __fish_complete_directories $typed
    end
end

complete --command transom --no-files --arguments '(__transom_complete)'
