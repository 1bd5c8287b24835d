#!/usr/bin/env bash
# ABC, to check the exported models, and the linter of these scripts.
set -euo pipefail

sudo=()
[ "$(id -u)" = 0 ] || sudo=(sudo)
packages=(berkeley-abc shellcheck)

if ! dpkg -s "${packages[@]}" >/dev/null 2>&1; then
  "${sudo[@]}" apt-get update -qq
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${packages[@]}"
fi
