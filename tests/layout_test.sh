#!/bin/bash
# The tree keeps the shape that docs/architecture.md gives it.
# shellcheck source=tests/support/test.sh
. "$(dirname "$0")/support/test.sh"
cd "$(dirname "$0")/.." || exit

# A line for each folder and another from which it includes a file.
includes() {
    grep -rE --include='*.[ch]' --include='*.[ch]pp' '^#include "\w+/' dataplane control agent tools |
        sed -E 's|/[^/]*:#include "| |; s|/[^/]*"$||' | awk '$1 != $2' | sort -u
}

test_no_folders_include_each_other() {
    # Between two folders as wholes, whichever of their subfolders the files are in.
    includes | awk '{
        split($1, from, "/"); split($2, to, "/")
        a = from[1]; b = to[1]
        for (i = 2; a == b; ++i) { a = a "/" from[i]; b = b "/" to[i] }
        if (a !~ /\/$/ && b !~ /\/$/) print a, b
    }' | tsort >/dev/null
}

test_dependencies_point_from_tools_to_the_dataplane() {
    if includes | grep -E '^(dataplane\S* (control|agent|tools)|control\S* (agent|tools)|agent\S* tools)'; then false; fi
    if includes | grep -E '^control\S* dataplane' | grep -v ' dataplane/core$'; then false; fi
}

test_every_link_in_the_manual_leads_to_a_file_and_a_heading() {
    local page link file status=0
    for page in README.md docs/*.md; do
        while read -r link; do
            file=$(dirname "$page")/${link%%#*}
            [[ $link != \#* ]] || file=$page
            if [[ ! -e $file ]] || { [[ $link == *#* ]] && ! sed -nE 's/^#+ //p' "$file" |
                tr 'A-Z ' 'a-z-' | tr -cd 'a-z0-9_\n-' | grep -x -- "${link#*#}" >/dev/null; }; then
                echo "$page: $link leads nowhere"
                status=1
            fi
        done < <(grep -oP '\]\(\K(?!https?:)[^)]+' "$page")
    done
    return "$status"
}

run_tests "$@"
