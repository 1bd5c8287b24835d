format: 1
name: Two halts
linears:
  a1: {up: a2, length: 200}
  a2: {down: a1, up: ap, length: 200}
  a3: {down: ap, length: 200}
  a4: {down: ap, length: 200}
  b1: {up: b2, length: 200}
  b2: {down: b1, up: bp, length: 200}
  b3: {down: bp, length: 200}
  b4: {down: bp, length: 200}
points:
  ap: {stem: a2, plus: a3, minus: a4, length: 60}
  bp: {stem: b2, plus: b3, minus: b4, length: 60}
signals:
  A: {section: a1, direction: up, distance: 50}
  A3: {section: a3, direction: up, distance: 50}
  A4: {section: a4, direction: up, distance: 50}
  B: {section: b1, direction: up, distance: 50}
  B3: {section: b3, direction: up, distance: 50}
  B4: {section: b4, direction: up, distance: 50}
