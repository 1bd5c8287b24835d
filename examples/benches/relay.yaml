# yaml-language-server: $schema=../../schemas/bench.schema.json
# A relay interlocking: one bit a wire, on the line protocol. Serves any station.
#
#   tappet run SUITE --bench examples/benches/relay.yaml --device serial:/dev/ttyUSB0 --out DIR

format: 1
link: serial:/dev/ttyUSB0

# A track relay cannot tell a train's head from its tail, so partial_occupation is left out.
faults: [false_occupation, lost_detection, disobedient_signal]

map:
  section:
    "{id}_TR": D2U = empty and U2D = empty      # the track relay is up while the section is vacant
    "{id}_SS": D2U = whole or U2D = whole       # a whole train is inside
  point:
    "{id}_TR": S2PM = empty and P2S = empty and M2S = empty
    "{id}_SS": S2PM = whole or P2S = whole or M2S = whole
    "{id}_NWK": POS = plus                      # neither is up while the point moves
    "{id}_RWK": POS = minus
    "{id}_NW": CMD = plus                       # both, or neither, is an illegal code
    "{id}_RW": CMD = minus
  signal:
    "{id}_DK": ACT = proceed
    "{id}_G": CMD = proceed
    "{id}_R": CMD = stop
  route:
    "{id}_REQ": CTRL = dispatch
    "{id}_CAN": CTRL = cancel
    "{id}_SET": DSPL in (locked, occupied)
