#!/usr/bin/env bash
# The HTML report's scripts and style, and the test that drives them in a browser.
set -euo pipefail

peers=$PWD/target/peers
"$peers/bin/ruff" check --quiet --no-cache --line-length 120 tests/evidence
"$peers/bin/ruff" format --quiet --no-cache --check --line-length 120 tests/evidence
"$peers/bin/mypy" --strict --cache-dir target/mypy tests/evidence/browser.py

# The scripts share one scope in the page, so the linter cannot tell what is unused.
cd reports/page
"$peers/node/node_modules/.bin/biome" check --error-on-warnings .
"$peers/node/node_modules/.bin/tsc" --project .
