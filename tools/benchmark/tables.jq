# The results of tools/bench, as tables for a terminal.

def spaces($count): if $count > 0 then " " * $count else "" end;

def decimals($places):
    pow(10; $places) as $scale
    | (. * $scale | round) as $units
    | "\($units / $scale | floor).\($units % $scale + $scale | tostring | .[1:])";

def verdict($met): if $met then "met" else "MISSED" end;

# From rows of text: the first column is set left, and the others right.
def table($heading):
    select(length > 0)
    | [$heading] + .
    | (transpose | map(map(length) | max)) as $widths
    | "", (.[]
        | [to_entries[] | spaces($widths[.key] - (.value | length)) as $gap
            | if .key == 0 then .value + $gap else $gap + .value end]
        | join("  ") | sub(" +$"; ""));

def comparisons(wanted; $unit; $title):
    .ratios as $ratios
    | [.comparisons // {} | to_entries[] | select(.key | wanted) | $ratios[.key] as $ratio | .value
        | [.title, (.product_per_second, .baseline_per_second | . / $unit | decimals(2)),
           ($ratio | decimals(2)),
           if .target then (.target | decimals(2)), verdict($ratio >= .target) else "", "" end]]
    | table([$title, "product", "baseline", "ratio", "at least", ""]);

def hosts: comparisons(startswith("end_to_end"); 1e9; "Gbit for each second of processor time");

def dataplanes: comparisons(startswith("end_to_end") | not; 1e6; "millions of copies a second");

def agent:
    [.agent // {} | .[] | . as $load
        | [.title, (.core_percent, .joins_core_percent | decimals(2)), (.final_resident_mb, .resident_mb, .requests_per_session_per_s | decimals(1)),
           (.first_layer_s | if . then decimals(2) else "" end),
           verdict(.refreshed_percent >= (if .first_layer_s then 90 else 95 end)
               and (.limits | to_entries | all($load[.key] < .value)))]]
    | table(["layercastd", "% of a core", "layercast-joins", "MB", "at peak", "requests a second", "first layer, s", ""]);

def mesh:
    [.agent_on_a_mesh // {} | to_entries[]
        | [.key, (.value | .at_rest_core_percent, .churn_core_percent | decimals(2))]]
    | table(["the busiest agent of a mesh", "% of a core at rest", "with 10 changes a second"]);

def planner:
    [.planner.results // {} | to_entries[]
        | [.key, (.value | (.seconds | decimals(3)), (.limit_seconds | tostring),
           verdict(.seconds < .limit_seconds))]]
    | table(["planner", "seconds", "at most", ""]);

def simulator:
    [.simulator // {} | .[]
        | [.title, (.seconds | decimals(1)), (.vs_staying, .limit_vs_staying | if . then decimals(2) else "" end),
           (.peak_resident_mb, .limit_resident_mb | round | tostring),
           verdict(.peak_resident_mb < .limit_resident_mb and (.vs_staying // 0) < (.limit_vs_staying // 1))]]
    | table(["1,000 viewers in the simulator", "seconds", "over staying", "at most", "MB", "at most", ""]);

(.machine | "\(.processor), \(.cores) cores, Linux \(.kernel)"), hosts, dataplanes, agent, mesh, planner, simulator
