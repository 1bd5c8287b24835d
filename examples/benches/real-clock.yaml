# yaml-language-server: $schema=../../schemas/bench.schema.json
# A free-running conventional interlocking on the line protocol, whose clock runs at 20 times the real speed.
# Its wires are the field wires of the application `conventional`. Serves any station.
#
#   tappet test STATION --app conventional --bench examples/benches/real-clock.yaml --device tcp://HOST:PORT --out DIR

format: 1
link: tcp://127.0.0.1:4000

clock:
  speed: 20   # 1 for a device in real time
