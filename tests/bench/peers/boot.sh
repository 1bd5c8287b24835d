#!/usr/bin/env bash
# Runs guest.sh on a kernel that has CAN, under QEMU and with no network.
# Usage: boot.sh TAPPET WORK_FOLDER KERNEL_FOLDER
set -euo pipefail
PATH=$PATH:/usr/sbin:/sbin

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
root=$scratch/root
mkdir -p "$root"/{bin,dev,proc,tmp,opt}

cp "$(command -v busybox)" "$root/bin/"
cp "$(dirname "$0")/guest.sh" "$root/init"
chmod +x "$root/init"
cp -r "$2" "$root/work"
cp -r "$3/modules" "$root/"
for program in "$1" ip tc cangen cansend; do
  path=$(command -v "$program")
  cp "$path" "$root/opt/"
  ldd "$path" | grep -o '/[^ ]*' | xargs cp --parents -L -t "$root"
done
strip "$root/opt/tappet"
(cd "$root" && find . | cpio --quiet -o -H newc) >"$scratch/initrd"

timeout 900 qemu-system-x86_64 -accel tcg -nic none -m 1024 -nographic -no-reboot \
  -kernel "$3/vmlinuz" -initrd "$scratch/initrd" -append 'console=ttyS0 quiet panic=-1' </dev/null
