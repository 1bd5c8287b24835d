#!/usr/bin/env bash
# Poppler for the PDF, the stock minisign, and the page's linters.
set -euo pipefail

as_root() { if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi; }

packages=(minisign poppler-utils)
command -v npm > /dev/null || packages+=(npm)
if ! dpkg -s "${packages[@]}" > /dev/null 2>&1; then
  as_root apt-get update -qq
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${packages[@]}"
fi
npm install --silent --no-save --prefix target/peers/node typescript@7.1 @biomejs/biome@2.6
