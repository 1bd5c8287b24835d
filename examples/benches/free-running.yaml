# yaml-language-server: $schema=../../schemas/bench.schema.json
# A device that scans in a cycle and never says when it is at rest. Its wires are the model's variables.
# Serves any station.
#
#   tappet run SUITE --bench examples/benches/free-running.yaml --device tcp://HOST:PORT --out DIR

format: 1
link: tcp://127.0.0.1:4000

timing:
  deadline_ms: 1000   # the expected outputs must show within this time
  quiet_ms: 20        # and then nothing may change for this long: several of the device's cycles
