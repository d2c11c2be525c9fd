#!/bin/bash
# What users wrote or stored with the release still works. Usage: offline_test.sh BUILD [TEST...]
here=$(realpath "$(dirname "$0")")
# shellcheck source=tests/support/test.sh
. "$here/../support/test.sh"
# shellcheck source=tests/release/names.sh
. "$here/names.sh"
build=$(realpath "$1")
PATH=$build:$PATH
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work" || exit

test_no_released_flag_field_column_or_symbol_has_gone() {
    offline_names "$here/../.." "$build" >names
    has_all_of "$samples/offline-names.txt" names
}

test_a_released_configuration_is_valid() {
    echo 0123456789abcdef >key
    sed "s|\"KEY_FILE\"|\"$PWD/key\"|" "$samples/layercast.toml" >layercast.toml
    layercastd --check layercast.toml
}

test_a_released_scenario_is_planned_and_runs_with_its_settings() {
    layercast plan "$samples/scenario.toml" --json >plan.json
    between "$(jq .receivers.bo.rate_bps plan.json)" 999000 1001000
    layercast sim "$samples/scenario.toml" --out every-key >/dev/null
    # Settings may be added, but none that was released may change its name or its value.
    jq -e --slurpfile released "$samples/settings.json" '.settings as $now |
        $released[0] | all(paths(scalars | true) as $path | getpath($path) as $value |
        $now | getpath($path) == $value; .)' every-key/summary.json
    [[ $(awk -F , '$1 == 2.5 && $4 > 0 { print $2 }' every-key/rates.csv | xargs) == 'ada bo cy di ed' ]]
}

test_a_released_run_folder_opens_with_its_figures_and_stays_as_it_is() {
    cp -r "$samples/run" stored
    layercast report stored >shown
    contains shown 'keen +one +1\.997 +1\.905'
    contains stored/report.html 'mild'
    diff -r -x .layercast -x report.html -x plots "$samples/run" stored
    layercast sim "$samples/network.toml" --out new >/dev/null
    layercast report stored new --out both >/dev/null
    layercast plan --check stored --objective utility-layers
}

run_tests "${@:2}"
