#!/usr/bin/env bash
# LibreOffice, to save tables as users do, and a JSON Schema validator that reads YAML.
set -euo pipefail

as_root() { if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi; }

if ! dpkg -s libreoffice-calc python3-venv > /dev/null 2>&1; then
  as_root apt-get update -qq
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends libreoffice-calc python3-venv
fi
[ -x target/peers/bin/pip ] || python3 -m venv target/peers
target/peers/bin/pip install --quiet 'check-jsonschema>=0.30,<1'
