#!/usr/bin/env bash
# A RUSTC_WRAPPER that leaves each optimised crate's MIR beside it. Unlike RUSTFLAGS, it does not reach build scripts'
# trials of the compiler, so the machine code is that of a plain build.
set -euo pipefail

if [[ " $* " == *" --emit=dep-info,"*" opt-level="[1-3sz]" "* ]]; then
  exec "$@" --emit=mir
fi
exec "$@"
