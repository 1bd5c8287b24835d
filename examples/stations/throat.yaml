# yaml-language-server: $schema=../../schemas/station.schema.json
#
# A double line with a crossover, a branch that crosses one track on a diamond, a level crossing, and a siding behind a
# derailer that is worked with its point. `tappet schematic` draws it.
format: 2
name: Throat
linears:
  a0: {up: a1, length: 500}
  a1: {down: a0, up: w1, length: 60}
  a3: {down: w2, up: a4, length: 500}
  a4: {down: a3, up: a5, length: 200}
  a5: {down: a4, length: 300}
  b0: {up: b1, length: 300}
  b1: {down: b0, up: w3, length: 200}
  bx: {down: w3, up: b3, length: 20}
  b3: {down: bx, up: w4, length: 40}
  b4: {down: w4, length: 500}
  cx: {down: w2, up: c1, length: 20}
  c1: {down: cx, length: 300}
  s1: {up: d1, length: 150}
points:
  w1: {stem: a1, plus: w2, minus: w3, length: 40}
  w2: {stem: w1, plus: a3, minus: cx, length: 40}
  w3: {stem: bx, plus: b1, minus: w1, length: 40}
  w4: {stem: b4, plus: b3, minus: d1, length: 40}
derailers:
  d1: {stem: s1, minus: w4, length: 10, worked_by: w4}
crossings:
  X1: [bx, cx]
detection:
  TA: [a1, w1, w2]
  TX: [w3, bx, cx, b3]
  w4: [w4, d1]
undetected: [a5, b0]
level_crossings:
  LC1: [a4]
signals:
  A: {section: a0, direction: up, distance: 10}
  C: {section: a3, direction: up, distance: 60}
  B: {section: b4, direction: down, distance: 10}
  D: {section: c1, direction: down, distance: 10}
  Sh1: {section: s1, direction: up, distance: 5, kind: shunting}
buffer_stops:
  stop_s: {section: s1, direction: down}
edges:
  west_a: {section: a0, direction: down}
  west_b: {section: b0, direction: down}
  east_a: {section: a5, direction: up}
  east_b: {section: b4, direction: up}
  branch: {section: c1, direction: up}
