#!/usr/bin/env bash
# Checks the types, style and format of the page of `malaria explore`. With --write it mends the format.
source "$(dirname "$0")/common.sh"
install_missing npm npm

# Each depends only on its own binaries, at exactly its own version.
npm install --prefix "$scratch" --prefer-offline --ignore-scripts --no-audit --no-fund --silent \
  typescript@7.0.2 @biomejs/biome@2.6.9
PATH=$scratch/node_modules/.bin:$PATH
cd "$root/src/MalariaStochastic.Cli/Explore"

biome check --error-on-warnings "$@"
ok "the page passes its linter"
tsc --project jsconfig.json
ok "the page's types are right"
