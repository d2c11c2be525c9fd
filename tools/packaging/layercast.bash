# shellcheck shell=bash
# Completion for layercast and layercastd. It reads their help, so it knows every command and flag.

_layercast() {
    local word=$2 before=$3 command=("$1") help value
    [[ $1 == *layercastd ]] || ((COMP_CWORD == 1)) || command+=("${COMP_WORDS[1]}")
    help=$("${command[@]}" --help 2>/dev/null) || return
    COMPREPLY=()
    if [[ $word == -* ]]; then
        mapfile -t COMPREPLY < <(compgen -W "$(grep -oP '^  (-\w,)?\K--[\w-]+' <<<"$help")" -- "$word")
    elif [[ $help == *$'\nSubcommands:'* ]]; then
        mapfile -t COMPREPLY < <(compgen -W "$(awk 'listed { print $1 } /^Subcommands:/ { listed = 1 }' \
            <<<"$help")" -- "$word")
    elif [[ $before == --* ]]; then
        # Choices are helped as "a, b or c". Anything else falls back on file names.
        value=$(grep -oP -- "^  \\Q$before\\E NAME +\\K([a-z0-9-]+, )*[a-z0-9-]+ or [a-z0-9-]+" <<<"$help")
        value=${value//,/}
        mapfile -t COMPREPLY < <(compgen -W "${value/ or / }" -- "$word")
    fi
}

complete -o default -F _layercast layercast layercastd
