# The overlap beyond B holds the point against the shunting route from Sh2, until the train is on that point.
format: 2
name: Point under the head
linears:
  a: {up: b, length: 200}
  b: {down: a, up: m, length: 200}
  m: {down: b, up: p, length: 200}
  c: {down: p, length: 200}
  d: {down: p, up: e, length: 200}
  e: {down: d, length: 200}
points:
  p: {stem: m, plus: c, minus: d, length: 50}
detection:
  M: [m, p, c]
signals:
  A: {section: a, direction: up, distance: 50}
  B: {section: m, direction: up, distance: 10}
  Sh1: {section: m, direction: down, distance: 60, kind: shunting}
  Sh2: {section: e, direction: down, distance: 50, kind: shunting}
  C: {section: c, direction: down, distance: 50}
buffer_stops:
  west: {section: a, direction: down}
  east_c: {section: c, direction: up}
  east_e: {section: e, direction: up}
