#!/usr/bin/env bash
# The workbench's scripts and style. .ci/peers/evidence.sh installs the linters.
set -euo pipefail

linters=$PWD/target/peers/node/node_modules/.bin

cd workbench/page
"$linters/biome" check --error-on-warnings .
"$linters/tsc" --project .
