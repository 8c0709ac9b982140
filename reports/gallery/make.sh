#!/usr/bin/env bash
# Remakes the gallery, or only the entries named, as in: bash reports/gallery/make.sh eguda-2020 extinction-near-threshold
gallery=$(cd "$(dirname "$0")" && pwd)
source "$gallery/../../tests/common.sh"
require_program

# NAME, the figure to keep as NAME.svg, and the command whose report is kept as NAME.html.
entries='
as-shareef-2018              paths-I_h          run as-shareef-2018
rafia-2018                   paths-I_h          run rafia-2018
nirwani-2015                 paths-I_h          run nirwani-2015
mthi-2022                    paths-I_h          run mthi-2022
eguda-2020                   paths-I_cs         run eguda-2020 --engine tau
chitnis-2008                 paths-I_h          run chitnis-2008-low
extinction-near-threshold    sweep              sweep closed-hamlet --vary r0=0.8:1.5:15 --via a --vary size=1,4,16 --until 1825
extinction-methods           extinction         extinction closed-hamlet
backward-bifurcation         bifurcation-r0     bifurcation eguda-village --vary beta_c=0.05:1.5
persistence-below-threshold  paths-I_cs         run eguda-village
bifurcation-under-noise      noise-elimination  bifurcation eguda-village --vary beta_c=0.1:0.3 --noise --sizes size=0.5,1,2
two-parameter-map            noise-map          bifurcation eguda-village --vary beta_c=0.05:1.5 --vary delta_cs=0:0.01 --noise
fit                          beside-ode         fit hamlet-reports
uncertain-forecast           paths-I_h          run uncertain-village --draws prior
sensitivity                  sobol              sensitivity uncertain-village
sources-and-sinks            sources-and-sinks  analyze zanzibar
'

mapfile -t names < <(awk 'NF { print $1 }' <<<"$entries")
for name in "$@"; do
  printf '%s\n' "${names[@]}" | grep -qxF -- "$name" || fail "there is no entry '$name'. The entries are: ${names[*]}"
done

for name in "${@:-${names[@]}}"; do
  read -ra entry < <(grep "^$name " <<<"$entries")
  "$malaria" "${entry[@]:2}" --out "$scratch/$name" >/dev/null
  cp "$scratch/$name/${entry[1]}.svg" "$gallery/$name.svg"
  cp "$scratch/$name/report.html" "$gallery/$name.html"
  ok "$name"
done
