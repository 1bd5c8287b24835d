# Two entries that join and part again. Routes that leave by them end short of the border, and another takes the train on.
format: 1
name: two entries
linears:
  a0: {up: a1, length: 100}
  a1: {down: a0, up: a2, length: 100}
  a2: {down: a1, up: p1, length: 200}
  b0: {up: b1, length: 100}
  b1: {down: b0, up: b2, length: 100}
  b2: {down: b1, up: p2, length: 200}
  c1: {down: p2, up: c2, length: 200}
  c2: {down: c1, length: 100}
  d1: {down: p3, up: d2, length: 400}
  d2: {down: d1, up: d3, length: 400}
  d3: {down: d2, up: d4, length: 200}
  d4: {down: d3, length: 100}
  e1: {down: p3, up: e2, length: 400}
  e2: {down: e1, up: e3, length: 400}
  e3: {down: e2, up: e4, length: 200}
  e4: {down: e3, length: 100}
points:
  p1: {stem: p3, plus: a2, minus: p2, length: 60}
  p2: {stem: b2, plus: c1, minus: p1, length: 60}
  p3: {stem: p1, plus: d1, minus: e1, length: 60}
signals:
  A0: {section: a0, direction: up, distance: 0}
  A1: {section: a1, direction: down, distance: 0}
  A2: {section: a2, direction: down, distance: 0}
  B0: {section: b0, direction: up, distance: 0}
  B1: {section: b1, direction: down, distance: 0}
  B2: {section: b2, direction: down, distance: 0}
  C1: {section: c1, direction: up, distance: 50}
  C2: {section: c2, direction: down, distance: 50}
  D2d: {section: d2, direction: down, distance: 50}
  D2u: {section: d2, direction: up, distance: 50}
  D3: {section: d3, direction: up, distance: 50}
  D4: {section: d4, direction: down, distance: 50}
  E2d: {section: e2, direction: down, distance: 50}
  E2u: {section: e2, direction: up, distance: 50}
  E3: {section: e3, direction: up, distance: 50}
  E4: {section: e4, direction: down, distance: 50}
