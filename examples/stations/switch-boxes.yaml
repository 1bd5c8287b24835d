# A single line with a passing loop and two opposing trains, for `--app switch-boxes` and `--app train-computer`.
#
#                     +-- loop --+
#   west -- line -- p1 --- main --- p2 -- east
format: 1
name: Passing loop
linears:
  west: {up: line, length: 400}
  line: {down: west, up: p1, length: 3000}
  main: {down: p1, up: p2, length: 400, direction: up}
  loop: {down: p1, up: p2, length: 400, direction: down}
  east: {down: p2, length: 3000}
points:
  p1: {stem: line, plus: main, minus: loop, length: 40}
  p2: {stem: east, plus: main, minus: loop, length: 40}
trains:
  T1: {path: [west, line, p1, main, p2, east]}
  T2: {path: [east, p2, loop, p1, line, west]}
