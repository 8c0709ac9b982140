#!/usr/bin/env bash
# The LaTeX of every built-in, and of a scenario with awkward text, compiles with pdflatex and stays within its margins.
# Scenarios given as arguments are checked in place of those. Set KEEP to a folder to keep the PDFs.
source "$(dirname "$0")/common.sh"
require_program
install_missing pdflatex texlive-latex-base texlive-latex-recommended
kpsewhich booktabs.sty >/dev/null || install_missing booktabs.sty texlive-latex-recommended

# Less than this many points into the margin cannot be seen.
tolerance=2

[ $# -gt 0 ] || set -- "$root"/scenarios/*.toml "$root"/tests/MalariaStochastic.Tests/Reports/Fixtures/*.toml
for scenario in "$@"; do
  name=$(basename "${scenario%.*}")
  "$malaria" export "$scenario" "$scratch/$name.tex" >"$scratch/said" 2>&1 || fail "$name: $(cat "$scratch/said")"
  (cd "$scratch" && pdflatex -interaction=nonstopmode -halt-on-error -no-shell-escape "$name.tex" &>/dev/null) ||
    fail "$name does not compile: $(grep -a -A4 '^!' "$scratch/$name.log")"
  [ -z "${KEEP:-}" ] || cp "$scratch/$name".{tex,pdf} "$KEEP"
  faults=$(awk -F'[(p]' -v most=$tolerance '/^Overfull/ && $2 > most || /^Missing character/' "$scratch/$name.log")
  [ -z "$faults" ] || fail "$name: $faults"
  ok "$name"
done
