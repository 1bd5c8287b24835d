# One of each kind of element. From the left: a road, a scissors crossover, a double slip, a single slip and a siding.
format: 2
name: Sampler
linears:
  a0: {up: a1, length: 400}
  a1: {down: a0, up: a2, length: 60}
  a2: {down: a1, up: "1", length: 1}
  a3: {down: "1", up: "3", length: 40}
  a4: {down: "3", up: a5, length: 2}
  a5: {down: a4, up: 7a, length: 300}
  a6: {down: 7b, up: a7, length: 10}
  a7: {down: a6, length: 400}
  b0: {up: b1, length: 400}
  b1: {down: b0, up: "2", length: 60}
  b2: {down: "2", up: "4", length: 40}
  b3: {down: "4", up: "5", length: 300}
  b4: {down: "5", up: b5, length: 10}
  b5: {down: b4, length: 400}
  x1: {down: "1", up: "4", length: 40}
  x2: {down: "2", up: "3", length: 40}
  c0: {up: D1, length: 150}
  c1: {down: D1, up: 7a, length: 30}
  c2: {down: 7b, up: c3, length: 20}
  c3: {down: c2, up: "6", length: 10}
  c4: {down: "6", length: 200}
points:
  "1": {stem: a2, plus: a3, minus: x1, length: 30}
  "2": {stem: b1, plus: b2, minus: x2, length: 30}
  "3": {stem: a4, plus: a3, minus: x2, length: 30, worked_by: "2"}
  "4": {stem: b3, plus: b2, minus: x1, length: 30, worked_by: "1"}
  "5": {stem: b3, plus: b4, minus: "6", length: 15}
  "6": {stem: c4, plus: c3, minus: "5", length: 15}
  7a: {stem: 7b, plus: a5, minus: c1, length: 15}
  7b: {stem: 7a, plus: a6, minus: c2, length: 15}
derailers:
  D1: {stem: c0, minus: c1, length: 2}
crossings:
  X1: [x1, x2]
  X2: [b4, c3]
level_crossings:
  Mill Lane: [a1, b1]
detection:
  TA: [a1, a2]
  TB: [b1]
  TX: ["1", "2", "3", "4", a3, a4, b2, x1, x2]
  TS: [7a, 7b, a6, c1]
  TK: ["5", "6", b4, c2, c3]
undetected: [c0, D1, c4]
signals:
  A: {section: a0, direction: up, distance: 10}
  B: {section: b0, direction: up, distance: 10}
  L: {section: a5, direction: up, distance: 10}
  M: {section: b3, direction: up, distance: 10}
  N: {section: a5, direction: down, distance: 10}
  R1: {section: c0, direction: up, distance: 5, kind: shunting}
  R2: {section: c4, direction: down, distance: 5, kind: shunting}
buffer_stops:
  Dock: {section: c0, direction: down}
  Yard: {section: c4, direction: up}
edges:
  West 1: {section: a0, direction: down}
  West 2: {section: b0, direction: down}
  East 1: {section: a7, direction: up}
  East 2: {section: b5, direction: up}
