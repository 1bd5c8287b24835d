# A bench file of format 1, for Mini. Every later Tappet must read it.
format: 1
faults: [lost_detection]
map:
  section:
    "{id}_UP": D2U
    "{id}_DOWN": U2D
  point:
    "{id}_S": S2PM
    "{id}_P": P2S
    "{id}_M": M2S
    "{id}_NWK": POS = plus
    "{id}_RWK": POS = minus
    "{id}_NOT_RW": not CMD = minus
  signal:
    "{id}_DK": ACT
    "{id}_G": CMD = proceed
    "{id}_R": CMD != proceed
  route:
    "{id}_ASK": {10: CTRL = dispatch, 20: CTRL = cancel, 0: otherwise}
    "{id}_STATE": DSPL
elements:
  1a:
    1a_ASK: {0: CTRL = none, 10: CTRL = dispatch, 20: CTRL = 2}
    EAST_SET: DSPL in (locked, occupied) or "1b".DSPL in (locked, occupied)
  1b:
    1b_ASK: CTRL
  8:
    8_ASK: CTRL
