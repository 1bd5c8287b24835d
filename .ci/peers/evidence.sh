#!/usr/bin/env bash
# Chromium and its driver for the HTML report, poppler for the PDF, the stock minisign, and the page's linters.
set -euo pipefail

as_root() { if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi; }

packages=(chromium minisign poppler-utils python3-venv)
command -v npm > /dev/null || packages+=(npm)
if ! dpkg -s "${packages[@]}" > /dev/null 2>&1; then
  as_root apt-get update -qq
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${packages[@]}"
fi
[ -x target/peers/bin/pip ] || python3 -m venv target/peers
target/peers/bin/pip install --quiet 'playwright>=1.50,<2' 'mypy>=2,<3' 'ruff>=0.17,<0.18'
npm install --silent --no-save --prefix target/peers/node typescript@7.1 @biomejs/biome@2.6
