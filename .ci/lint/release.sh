#!/usr/bin/env bash
# Lints the checks of the release build and of the promises to programs.
# .ci/peers/bench.sh installs the linters.
set -euo pipefail

target/peers/bin/ruff format --no-cache --line-length 120 --check .ci/release .ci/releases
target/peers/bin/ruff check --no-cache --line-length 120 .ci/release .ci/releases
target/peers/bin/mypy --strict --cache-dir target/mypy .ci/release .ci/releases
shellcheck .ci/release/*.sh
