format: 1
name: Halt
linears:
  west: {up: t1, length: 100}
  t1: {down: west, up: t2, length: 100}
  t2: {down: t1, up: east, length: 100}
  east: {down: t2, length: 100}
signals:
  A: {section: west, direction: up, distance: 50}
  B: {section: t1, direction: down, distance: 50}
  C: {section: t2, direction: up, distance: 50}
  D: {section: east, direction: down, distance: 50}
