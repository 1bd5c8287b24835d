#!/usr/bin/env bash
# Lints the peers of the bench tests. .ci/peers/bench.sh installs the linters.
set -euo pipefail

peers=tests/bench/peers
target/peers/bin/ruff format --no-cache --line-length 120 --check $peers
target/peers/bin/ruff check --no-cache --line-length 120 $peers
target/peers/bin/mypy --strict --cache-dir target/mypy $peers
shellcheck $peers/*.sh .ci/peers/bench.sh .ci/lint/bench.sh
