# One bit a wire, for the application `conventional`.
format: 1
clock: simulated
map:
  section:
    "{id}_TR": OCC = clear
  point:
    "{id}_TR": OCC = clear
    "{id}_NWK": POS = plus
    "{id}_RWK": POS = minus
    "{id}_NK": KEY = key_plus
    "{id}_RK": KEY = key_minus
    "{id}_NW": CMD = plus
    "{id}_RW": CMD = minus
  signal:
    "{id}_DK": ACT = proceed
    "{id}_G": CMD = proceed
    "{id}_R": CMD = stop
  route:
    "{id}_REQ": CTRL = request
    "{id}_CAN": CTRL = cancel
