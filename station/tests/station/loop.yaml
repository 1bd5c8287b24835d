format: 1
name: Loop
linears:
  main_1: {up: main_2, length: 300}
  main_2: {down: main_1, up: W1, length: 260}
  main_3: {down: W1, up: W2, length: 600}
  side_1: {down: W1, up: W3, length: 600}
  main_4: {down: W2, up: main_5, length: 260}
  main_5: {down: main_4, length: 300}
  spur_1: {down: W3, length: 70}
points:
  W1: {stem: main_2, plus: main_3, minus: side_1, length: 140}
  W2: {stem: main_4, plus: main_3, minus: W3, length: 65}
  W3: {stem: side_1, plus: W2, minus: spur_1, length: 85}
signals:
  A: {section: main_1, direction: up, distance: 60}
  west_exit: {section: main_2, direction: down, distance: 50}
  P1: {section: main_3, direction: down, distance: 60}
  N1: {section: main_3, direction: up, distance: 60}
  P2: {section: side_1, direction: down, distance: 60}
  N2: {section: side_1, direction: up, distance: 60}
  east_exit: {section: main_4, direction: up, distance: 50}
  B: {section: main_5, direction: down, distance: 60}
