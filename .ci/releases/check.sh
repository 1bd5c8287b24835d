#!/usr/bin/env bash
# Programs that were written against a release keep working. Each release has a list of its public items here.
set -euo pipefail
cd "$(dirname "$0")/../.."
top=$PWD

cargo doc --locked --workspace --no-deps --lib --exclude tappet-layouts
for list in .ci/releases/*.txt; do
  release=$(basename "$list" .txt)
  python3 .ci/releases/public_face.py target/doc "$list"

  # The release's own command line, as the only member of a workspace whose other crates are today's.
  old=$top/target/releases/$release
  rm -rf "$old"
  mkdir -p "$old"
  git archive "$release" Cargo.toml harness tests examples | tar -x -C "$old"
  sed -i -e 's/^members = .*/members = ["harness"]/' -e "s|{ path = \"|{ path = \"$top/|" -e '/^\[profile\./,$d' "$old/Cargo.toml"
  sed -n '/^\[profile\./,$p' Cargo.toml >> "$old/Cargo.toml"
  cp Cargo.lock "$old"
  cargo check --manifest-path "$old/Cargo.toml" --target-dir target --all-targets
done
