format: 2
name: Throat
linears:
  west: {up: in, length: 500}
  in: {down: west, up: "101", length: 100}
  main: {down: "101", length: 400}
  spur: {down: "101", length: 200}
points:
  "101": {stem: in, plus: main, minus: spur, length: 60}
detection:
  TA: [west]
  TB: [in, "101"]
level_crossings:
  LC1: [main]
signals:
  S1: {section: west, direction: up, distance: 10}
buffer_stops:
  Stop: {section: spur, direction: up}
edges:
  East: {section: main, direction: up}
routes:
  A: {source: S1, destination: East, path: [TB, main], points: {"101": plus}, conflicts: [B], level_crossings: [LC1], approach_time: 120}
  B: {source: S1, destination: Stop, path: [TB, spur], points: {"101": minus}, conflicts: [A], kind: shunting, overlap_time: 30}
