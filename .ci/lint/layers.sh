#!/usr/bin/env bash
# The crates that a verdict rests on need no solver, proofs need no search, and decisions know no railway.
set -euo pipefail

lacks() {
  local dependencies
  dependencies=$(cargo tree --locked --package "$1" --edges normal --prefix none)
  if grep -E "^($2) " <<< "$dependencies"; then
    echo "$1 must not depend on that"
    exit 1
  fi
}

for crate in tappet-suite tappet-runner tappet-reports; do
  lacks "$crate" 'cadical-sys|varisat|tappet-prover|tappet-objectives'
done
lacks tappet-suite tappet-adapters
lacks tappet-reports tappet-adapters
lacks tappet-prover tappet-objectives
lacks tappet-eulynx 'tokio|tappet-station'
lacks tappet-decisions tappet-station
