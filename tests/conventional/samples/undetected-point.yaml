# Point p has no train detection. The route from E to D needs it plus, and the train that has passed D holds it minus.
format: 2
name: Undetected point
linears:
  a: {up: p, length: 200}
  b: {down: p, up: q, length: 200}
  c: {down: p, up: q, length: 200}
  d: {down: q, up: e, length: 200}
  e: {down: d, length: 200}
points:
  p: {stem: a, plus: b, minus: c, length: 50}
  q: {stem: d, plus: b, minus: c, length: 50}
detection:
  C: [c, d, q]
undetected: [p]
signals:
  A: {section: a, direction: up, distance: 50}
  B: {section: b, direction: up, distance: 50}
  Sh1: {section: b, direction: down, distance: 50, kind: shunting}
  Sh2: {section: c, direction: up, distance: 50, kind: shunting}
  D: {section: c, direction: down, distance: 50}
  E: {section: e, direction: down, distance: 50}
buffer_stops:
  west: {section: a, direction: down}
  east: {section: e, direction: up}
