# Two single lines that cross on the flat. No point keeps their routes apart.
format: 2
name: Diamond
linears:
  a0: {up: ax, length: 500}
  ax: {down: a0, up: a1, length: 30}
  a1: {down: ax, length: 500}
  b0: {up: bx, length: 500}
  bx: {down: b0, up: b1, length: 30}
  b1: {down: bx, length: 500}
crossings:
  X: [ax, bx]
detection:
  TX: [ax, bx]
signals:
  A: {section: a0, direction: up, distance: 10}
  B: {section: b0, direction: up, distance: 10}
edges:
  east: {section: a1, direction: up}
  north: {section: b1, direction: up}
