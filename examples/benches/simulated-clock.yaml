# yaml-language-server: $schema=../../schemas/bench.schema.json
# A conventional interlocking in software, on the line protocol, whose clock moves only when Tappet sends WAIT.
# Its wires are the field wires of the application `conventional`. Serves any station.
#
#   tappet test STATION --app conventional --bench examples/benches/simulated-clock.yaml --device tcp://HOST:PORT --out DIR

format: 1
link: tcp://127.0.0.1:4000

clock: simulated
