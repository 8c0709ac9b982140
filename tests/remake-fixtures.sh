#!/usr/bin/env bash
# Makes samples of everything that the program stores: remake-fixtures.sh [NAME], by default for this version.
# Once a version is released its samples stay as they are, since the tests check that every later version opens them.
source "$(dirname "$0")/common.sh"
require_program
samples=$root/tests/MalariaStochastic.Tests/Cli/Durability/Fixtures/${1:-$("$malaria" --version | cut -d+ -f1)}
cd "$scratch"
mkdir -p samples/json

# sample NAME COMMAND...
sample() {
  local name=$1
  shift
  "$malaria" "$@" --no-report --out "$name" >/dev/null
  mkdir "samples/json/$name"
  cp "$name"/*.json "samples/json/$name"
}

short=(closed-hamlet --until 20 --every 10)
sample run run "${short[@]}" --replicates 40
sample analyze analyze closed-hamlet
sample bifurcation bifurcation eguda-village --vary beta_c=0.1:1.2
sample noise bifurcation eguda-village --vary beta_c=0.1:1.2 --noise --sizes size=0.1,0.2 --replicates 20 --until 1000
sample extinction extinction "${short[@]}" --replicates 40 --set size=0.2
sample sweep sweep "${short[@]}" --replicates 40 --vary size=1,2
sample compare compare bednet-campaign --until 450 --every 50 --replicates 4
sample likelihood likelihood hamlet-reports --particles 100 --repeats 2
sample sensitivity sensitivity uncertain-village --samples 100
sample fit fit hamlet-reports --engine ode --iterations 100
# Forecasts read these beside the fit's summary.
cp fit/states.csv samples/json/fit

for shard in 1 2; do
  "$malaria" run "${short[@]}" --replicates 40 --shard "$shard/2" --out "samples/shard-$shard" >/dev/null
done

"$malaria" run "${short[@]}" --replicates 1e9 --threads 1 --out samples/interrupted 2>/dev/null &
wait_until 60 test -f samples/interrupted/checkpoint.bin
kill -TERM $!
wait $! || [ $? -eq 130 ]

rm -rf "$samples"
mkdir -p "$(dirname "$samples")"
mv samples "$samples"
echo "Wrote $samples"
