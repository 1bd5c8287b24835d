#!/usr/bin/env bash
# Lints the check of the release build. .ci/peers/bench.sh installs the linters.
set -euo pipefail

target/peers/bin/ruff format --no-cache --line-length 120 --check .ci/release
target/peers/bin/ruff check --no-cache --line-length 120 .ci/release
target/peers/bin/mypy --strict --cache-dir target/mypy .ci/release
shellcheck .ci/release/*.sh
