format: 1
name: Fork
linears:
  line_1: {up: TA, length: 300}
  TA: {down: line_1, up: W1, length: 470}
  T1: {down: W1, length: 340}
  T2: {down: W1, length: 340}
points:
  W1: {stem: TA, plus: T1, minus: T2, length: 90}
signals:
  A: {section: line_1, direction: up, distance: 60}
  X: {section: TA, direction: down, distance: 60}
  P1: {section: T1, direction: down, distance: 20}
  stop1_exit: {section: T1, direction: up, distance: 50}
  P2: {section: T2, direction: down, distance: 30}
  stop2_exit: {section: T2, direction: up, distance: 50}
