# One point, and one route over each of its legs.
format: 1
name: Halt
linears:
  west: {up: p1, length: 400}
  main: {down: p1, length: 200}
  loop: {down: p1, length: 200}
points:
  p1: {stem: west, plus: main, minus: loop, length: 50}
signals:
  home: {section: west, direction: up, distance: 50}
  end1: {section: main, direction: up, distance: 50}
  end2: {section: loop, direction: up, distance: 50}
routes:
  1: {source: home, destination: end1, path: [p1, main], points: {p1: plus}, conflicts: [2]}
  2: {source: home, destination: end2, path: [p1, loop], points: {p1: minus}, conflicts: [1]}
