#!/usr/bin/env bash
# The HTML report's scripts and style.
set -euo pipefail

peers=$PWD/target/peers

# The scripts share one scope in the page, so the linter cannot tell what is unused.
cd reports/page
"$peers/node/node_modules/.bin/biome" check --error-on-warnings .
"$peers/node/node_modules/.bin/tsc" --project .
