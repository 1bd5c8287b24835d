#!/usr/bin/env bash
# strace, to watch how files are locked and synced, and to make a lock fail.
set -euo pipefail

sudo=()
[ "$(id -u)" = 0 ] || sudo=(sudo)
packages=(strace)

if ! dpkg -s "${packages[@]}" >/dev/null 2>&1; then
  "${sudo[@]}" apt-get update -qq
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${packages[@]}"
fi
