#!/usr/bin/env bash
# Eclipse Titan, to check and run the exported TTCN-3.
set -euo pipefail

as_root() { if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi; }

if ! dpkg -s eclipse-titan > /dev/null 2>&1; then
  as_root apt-get update -qq
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends eclipse-titan
fi
