# yaml-language-server: $schema=../../schemas/bench.schema.json
# The wires of the programs in examples/logic, for the application `conventional`. Serves any station.
#
#   tappet prove STATION --app conventional --bench examples/benches/plc.yaml --logic FILE
#   tappet test STATION --app conventional --bench examples/benches/plc.yaml --device logic:FILE --out DIR

format: 1
clock: simulated

map:
  section:
    "{id}_TR": OCC = clear
  point:
    "{id}_TR": OCC = clear
    "{id}_NWK": POS = plus
    "{id}_RWK": POS = minus
    "{id}_NKEY": KEY = key_plus
    "{id}_RKEY": KEY = key_minus
    "{id}_NW": CMD = plus
    "{id}_RW": CMD = minus
  signal:
    "{id}_DK": ACT = proceed
    "{id}_G": CMD = proceed
    "{id}_R": CMD = stop
  crossing:
    "{id}_UPK": POS = open
    "{id}_DNK": POS = closed
    "{id}_UP": CMD = open
    "{id}_DN": CMD = close
  route:
    "R{id}_REQ": CTRL = request
    "R{id}_CAN": CTRL = cancel
