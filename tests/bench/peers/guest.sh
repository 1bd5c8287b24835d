#!/bin/busybox sh
# shellcheck shell=dash
# The first process of the machine that boot.sh starts. Each case prints CASE, and what Tappet says.
/bin/busybox --install -s /bin
mount -t devtmpfs dev /dev
mount -t proc proc /proc
for module in can can-raw can-dev vcan sch_tbf; do insmod "/modules/$module.ko"; done
/opt/ip link add vcan0 mtu 72 type vcan
/opt/ip link set vcan0 up
cd /work || exit

serve() {
  rm -f served
  /opt/tappet simulate mini.yaml --listen can:vcan0 --bench "$1" >served &
  simulator=$!
  until [ -s served ]; do sleep 0.5; done
}

# Ends at the verdict: rendering the reports takes minutes under emulation, and is the same for every link.
run() {
  echo "CASE $1"
  : >log
  /opt/tappet run "$2" --bench "$3" --out "out $1" >log 2>&1 &
  running=$!
  until grep -qE 'tests on|^error' log; do sleep 1; done
  sleep 1
  kill -9 $running
  wait $running
  cat log
}

# Puts a frame on the bus in the first test, while a long reset pulse holds that up.
disturbed() {
  sed 's/hold_ms: 10,/hold_ms: 3000,/' bench.yaml >slow.yaml
  run "$1" short slow.yaml &
  runner=$!
  # The simulator listens for errors, and the runner does once it is connected.
  until [ "$(grep -c vcan0 /proc/net/can/rcvlist_err)" -ge 2 ]; do sleep 0.5; done
  /opt/cansend vcan0 "$2"
  wait $runner
}

serve bench.yaml
run "whole suite" suite bench.yaml

/opt/cangen vcan0 -g 50 -e -I 102 &
stranger=$!
run "foreign ids" short bench.yaml
kill $stranger

# A queue of two frames that drains slowly: the kernel refuses the rest with ENOBUFS.
/opt/tc qdisc add dev vcan0 root tbf rate 8kbit burst 32 limit 32
run "full queue" short bench.yaml
echo "QUEUE $(/opt/tc -s qdisc show dev vcan0 | grep -o 'dropped [0-9]*')"
/opt/tc qdisc del dev vcan0 root

disturbed "error frame" 20000088#0000040000000000
disturbed "bus-off" 20000040#0000000000000000
disturbed restarted 20000100#0000000000000000
disturbed recovered 20000204#0040000000000000

kill $simulator
wait $simulator
serve fd.yaml
run fd short fd.yaml
kill $simulator

/opt/ip link set vcan0 down
run "interface down" short bench.yaml
poweroff -f
