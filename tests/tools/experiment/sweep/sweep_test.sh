#!/bin/bash
# `layercast sweep` as a user runs it. Usage: sweep_test.sh LAYERCAST [TEST...]
# shellcheck source=tests/support/test.sh
source "$(dirname "$0")/../../../support/test.sh"
layercast=$(realpath "$1")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# Each test starts in a folder of its own, with this scenario.
enter() {
    cd "$(mktemp -d -p "$work")" || return
    cat >s.toml <<'END'
duration = "2s"
link = [{ from = "s", to = "a", capacity = "10Mbit" }, { from = "a", to = "h", capacity = "1Mbit" }]
session = [{ name = "tv", source = "s", layers = { count = 4, rate = "400kbit" } }]
receiver = [{ name = "r", session = "tv", node = "h" }]
END
}

# STATUS ARGUMENT...
sweep_ends_with() {
    local status=0
    "$layercast" sweep s.toml --out out "${@:2}" >printed 2>told || status=$?
    ((status == $1)) || { echo "status $status, not $1:" && cat told && return 1; }
}

# FILE NAME: that column's values, for a file with no quoted field before it.
column() {
    awk -F, -v name="$2" 'NR == 1 { while ($++at != name && at < NF); next } { print $at }' "$1"
}

test_each_combination_and_seed_has_a_row_with_the_figures_of_sim() {
    enter
    sweep_ends_with 0 --vary link.a-h.delay=10ms,60ms --vary controller=price,penalty --repeat 2 --seed 7
    [[ $(cut -d, -f1-3 out/sweep.csv | xargs) == "link.a-h.delay,controller,seed $(
        echo {10ms,60ms},{price,penalty},{7,8})" ]]
    sed 's/"1Mbit"/"1Mbit", delay = "60ms"/' s.toml >far.toml
    "$layercast" sim far.toml --controller penalty --seed 8 --out alone >/dev/null
    for figure in utility_share join_time_s layer_changes_per_minute share_by_mean_rates; do
        jq -e ".overall.$figure == $(column out/sweep.csv $figure | tail -1)" alone/summary.json >/dev/null
    done
    mean=$(column out/sweep.csv join_time_s | tail -2 | jq -s 'add / 2')
    between "$(grep '^60ms,penalty,join_time_s,2,' out/means.csv | cut -d, -f5)" "$mean - 1e-9" "$mean + 1e-9"
    contains printed '^60ms +penalty +2 +0\.[0-9]{3} ± '
    contains out/plots/utility-share.svg 'link.a-h.delay \(ms\)'
    grep -q 'fill="currentColor"' out/report.html # the markers
}

test_a_sweep_whose_runs_were_deleted_still_says_that_they_warned() {
    enter
    sweep_ends_with 0 --repeat 1
    sed -i 's|,0,,runs/|,2,,runs/|' out/sweep.csv
    rm -r out/runs
    "$layercast" report out >printed
    [[ $(column out/sweep.csv warnings) == 2 ]]
    contains printed 'gave a warning'
}

test_a_baseline_is_run_once_for_all_the_settings_of_the_other_controller() {
    enter
    local study=(--controller penalty --vary 'penalty.step=0.1,0.2' --vary 'link.a-h.delay=10ms,60ms'
        --baseline price --repeat 2 --duration 1s)
    sweep_ends_with 0 "${study[@]}"
    [[ $(tail -n +2 out/sweep.csv | cut -d, -f1-4 | xargs) == "$(
        echo {0.1,0.2},{10ms,60ms},penalty,{1,2} ,{10ms,60ms},price,{1,2})" ]]
    "$layercast" sim s.toml --set link.a-h.delay=60ms --seed 2 --duration 1s --no-report --out alone >/dev/null
    jq -e ".overall.join_time_s == $(column out/sweep.csv join_time_s | tail -1)" alone/summary.json >/dev/null
    contains printed '^ +60ms +price +2 +0\.[0-9]{3} ± '
    for plot in utility-share share-against-changes; do
        contains out/plots/$plot.svg '>price<'
        contains out/plots/$plot.svg 'link.a-h.delay = 60ms'
    done
    for lost in nothing sweep.json; do
        rm -f out/$lost
        "$layercast" report out --out again | grep ' ± ' | diff - <(grep ' ± ' printed)
        contains again/plots/utility-share.svg '>price<'
    done

    sweep_ends_with 2 --baseline price
    contains told 'by --controller'
    sweep_ends_with 2 "${study[@]}" --baseline pirce
    contains told 'did you mean "price"'
}

test_it_goes_on_past_values_that_clash_and_a_run_that_is_killed() {
    enter
    sweep_ends_with 1 --vary receiver.min=400kbit,800kbit --vary receiver.max=500kbit,2Mbit --repeat 1
    [[ $(column out/sweep.csv utility_share | grep -c .) == 3 ]]
    contains out/sweep.csv '^800kbit,500kbit,1,,.*it is above max'
    contains printed '^Failed: receiver.min=800kbit receiver.max=500kbit seed=1: '

    "$layercast" sweep s.toml --vary duration=20000s,1s --repeat 1 --jobs 1 --out out >printed 2>told &
    poll_interval=0.02 eventually "a run starts" test -d out/runs/duration=20000s+seed=1 >/dev/null
    kill -KILL "$(pgrep -P $!)"
    wait $! && return 1
    contains out/sweep.csv '^20000s,1,,.*ended by signal 9'
    contains out/sweep.csv '^1s,1,[01]'
}

test_an_interrupted_sweep_keeps_its_runs_and_goes_on_from_them() {
    enter
    env --default-signal=INT "$layercast" sweep s.toml --vary duration=1s,20000s --repeat 1 --jobs 1 \
        --out out >printed 2>told &
    poll_interval=0.02 eventually "the long run starts" test -d out/runs/duration=20000s+seed=1 >/dev/null
    "$layercast" sweep s.toml --out out 2>second && return 1
    contains second 'another sweep is at work'
    kill -INT $!
    wait $! && return 1
    [[ $(column out/sweep.csv duration) == 1s ]]
    touch before
    sweep_ends_with 0 --vary duration=1s,2s --repeat 2
    contains told '^4 runs, .*; 1 are done already'
    [[ ! out/runs/duration=1s+seed=1/summary.json -nt before && $(wc -l <out/sweep.csv) == 5 ]]
}

test_runs_of_another_scenario_are_never_taken_for_this_ones() {
    enter
    sweep_ends_with 0 --repeat 1
    cp out/sweep.csv first.csv
    sweep_ends_with 2 --repeat 1 --set link.delay=50ms
    sed -i 's/"1Mbit"/"2Mbit", delay = "50ms"/' s.toml
    sweep_ends_with 2 --repeat 1
    contains told 'another scenario, engine or settings.*--fresh'
    cmp first.csv out/sweep.csv
    sweep_ends_with 0 --repeat 1 --fresh
    between "$(column out/sweep.csv join_time_s)" 0.1 1
}

# Eight runs, of which two fail because their values clash.
grid=(--vary 'receiver.*.min=400kbit,800kbit' --vary 'receiver.max=500kbit,2Mbit' --repeat 2 --duration 1s)

# FOLDER
equals_the_whole_sweep() {
    diff -r -x .layercast out "$1"
}

test_shards_under_gnu_parallel_in_one_folder_give_the_whole_sweep() {
    enter
    sweep_ends_with 1 "${grid[@]}"
    HOME=$PWD parallel --jobs 3 --quote --joblog log "$layercast" sweep s.toml "${grid[@]}" --jobs 1 \
        --shard {}/3 --out shared ::: 1 2 3 >printed 2>told || true
    equals_the_whole_sweep shared
    [[ $(grep -c '^\[' told) == 6 ]] # no run was done twice
    [[ $(cut -f 7 log | tail -n +2 | sort | xargs) == '0 1 1' ]]
}

test_shards_that_are_copied_together_give_the_whole_sweep() {
    enter
    sweep_ends_with 1 "${grid[@]}"
    for shard in 1 2; do
        "$layercast" sweep s.toml "${grid[@]}" --shard $shard/2 --out part$shard >printed 2>told || true
        [[ $(find part$shard -name .finished | wc -l) == 3 ]]
    done
    contains printed ' 5 of 8 runs'
    mkdir joined && cp -r part1/. part2/. joined
    "$layercast" report joined >printed
    equals_the_whole_sweep joined
}

test_shards_that_overlap_cannot_share_a_folder_and_a_failure_reaches_the_others() {
    enter
    local long=(--vary 'duration=20000s,1s' --repeat 1)
    "$layercast" sweep s.toml "${long[@]}" --shard 1/2 --out out >first 2>&1 &
    poll_interval=0.02 eventually "a run starts" test -d out/runs/duration=20000s+seed=1 >/dev/null
    for shard in 1/1 1/2 2/3; do
        sweep_ends_with 2 "${long[@]}" --shard $shard || break
        contains told 'another sweep is at work' || break
        shard=
    done
    kill -KILL "$(pgrep -P $!)"
    wait $! && return 1
    [[ ! $shard ]]
    sweep_ends_with 0 "${long[@]}" --shard 2/2
    contains out/sweep.csv '^20000s,1,,.*ended by signal 9'
    for shard in 0/2 3/2 2 a/b; do sweep_ends_with 2 --shard $shard; done
}

test_a_mistake_is_refused_before_anything_runs() {
    enter
    sweep_ends_with 2 --vary controller=price,pirce
    contains told 'did you mean "price"'
    sweep_ends_with 2 --vary link.a-x.delay=1ms,2ms
    contains told 'there is no link "a-x"'
    sweep_ends_with 2 --vary controller=price,uftp
    contains told 'needs --lab'
    sweep_ends_with 2 --vary duration=1s,2s --duration 3s
    contains told 'both set and varied'
    [[ ! -e out ]]
    mkdir out && touch out/thesis.tex
    sweep_ends_with 2 --repeat 1
    contains told 'thesis.tex'
    [[ $(ls -A out) == thesis.tex ]]
}

run_tests "${@:2}"
