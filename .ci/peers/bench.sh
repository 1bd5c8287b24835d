#!/usr/bin/env bash
# Installs the peers of tests/bench/peers: Python's CAN and Modbus stacks, and a kernel with CAN to boot under QEMU.
set -euo pipefail

sudo=()
[ "$(id -u)" = 0 ] || sudo=(sudo)
packages=(binutils busybox-static can-utils cpio iproute2 python3-venv qemu-system-x86 shellcheck xz-utils)
kernel=target/peers/kernel

if ! dpkg -s "${packages[@]}" >/dev/null 2>&1 || [ ! -f $kernel/vmlinuz ]; then
  "${sudo[@]}" apt-get update -qq
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${packages[@]}"
fi

[ -x target/peers/bin/python ] || python3 -m venv target/peers
target/peers/bin/pip install -q -r tests/bench/peers/requirements.txt

# The kernel is unpacked and not installed, which leaves the host's own boot alone.
if [ ! -f $kernel/vmlinuz ]; then
  scratch=$(mktemp -d)
  trap 'rm -rf "$scratch"' EXIT
  image=$(apt-cache depends linux-image-amd64 | awk '/Depends: linux-image/ && !found++ { print $2 }')
  (cd "$scratch" && apt-get download -qq "$image")
  dpkg-deb --fsys-tarfile "$scratch"/*.deb | tar -x -C "$scratch" --wildcards '*/vmlinuz-*' '*/can/*' '*/sch_tbf.ko*'
  mkdir -p $kernel/modules
  for module in can can-raw can-dev vcan sch_tbf; do
    find "$scratch" -name "$module.ko*" -exec cp {} $kernel/modules/ \;
  done
  find $kernel/modules -name '*.xz' -exec xz -df {} +
  find "$scratch" -name 'vmlinuz-*' -exec cp {} $kernel/vmlinuz \;
fi
