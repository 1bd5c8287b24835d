#!/usr/bin/env bash
# Builds target/checked/release/tappet as `cargo build --release` would, and fails if Rust has miscompiled it.
# It has a folder of its own because a crate that was built without the wrapper has no MIR to check.
set -euo pipefail
cd "$(dirname "$0")/../.."

RUSTC_WRAPPER=$PWD/.ci/release/emit-mir.sh cargo build --locked --release --package tappet \
  --target-dir target/checked --message-format json-render-diagnostics | python3 .ci/release/check_mir.py
