format: 2
name: "Hollin Loop"
linears:
  AA: {up: AB, length: 1200}
  AB: {down: AA, up: P101, length: 400}
  AD: {down: P101, up: P103, length: 600}
  BA: {down: P101, up: P102, length: 450}
  BC: {down: P102, up: P103, length: 60}
  SDG: {down: P102, length: 200}
  AF: {down: P103, up: AG, length: 300}
  AG: {down: AF, length: 1200}
points:
  P101: {stem: AB, plus: AD, minus: BA, length: 60}
  P102: {stem: BA, plus: BC, minus: SDG, length: 40}
  P103: {stem: AF, plus: AD, minus: BC, length: 60}
level_crossings:
  LC1: [AF]
signals:
  S1: {section: AA, direction: up, distance: 10}
  S3: {section: AD, direction: up, distance: 10}
  S5: {section: BA, direction: up, distance: 10}
  S2: {section: AG, direction: down, distance: 10}
  S4: {section: AD, direction: down, distance: 10}
  S6: {section: BA, direction: down, distance: 10}
  S8: {section: SDG, direction: down, distance: 5}
  S7: {section: AF, direction: up, distance: 10}
  S10: {section: AB, direction: down, distance: 10}
routes:
  S1A:
    source: S1
    destination: S3
    path: [AB, P101, AD]
    overlap: [P103]
    points: {P101: plus, P102: minus, P103: plus}
    signals: [S10, S2, S4, S6]
    conflicts: [S1B, S2A, S2B, S4A, S5A, S6A, S8A]
  S1B:
    source: S1
    destination: S5
    path: [AB, P101, BA]
    overlap: [P102]
    points: {P101: minus, P102: plus, P103: plus}
    signals: [S10, S4, S6, S8]
    conflicts: [S1A, S2A, S2B, S3A, S4A, S5A, S6A, S8A]
  S2A:
    source: S2
    destination: S4
    path: [AF, P103, AD]
    overlap: [P101]
    points: {P101: plus, P102: minus, P103: plus}
    signals: [S1, S3, S6, S7]
    conflicts: [S1A, S1B, S2B, S3A, S5A, S6A, S8A]
  S2B:
    source: S2
    destination: S6
    path: [AF, P103, BC, P102, BA]
    overlap: [P101]
    points: {P101: minus, P102: plus, P103: minus}
    signals: [S1, S3, S4, S5, S7, S8]
    conflicts: [S1A, S1B, S2A, S3A, S4A, S5A, S8A]
  S3A:
    source: S3
    destination: S7
    path: [P103, AF]
    overlap: [AG]
    points: {P102: minus, P103: plus}
    signals: [S2]
    conflicts: [S1B, S2A, S2B, S5A]
  S4A:
    source: S4
    destination: S10
    path: [P101, AB]
    overlap: [AA]
    points: {P101: plus}
    signals: [S1, S6]
    conflicts: [S1A, S1B, S2B, S6A, S8A]
  S5A:
    source: S5
    destination: S7
    path: [P102, BC, P103, AF]
    overlap: [AG]
    points: {P102: plus, P103: minus}
    signals: [S2, S3, S8]
    conflicts: [S1A, S1B, S2A, S2B, S3A, S8A]
  S6A:
    source: S6
    destination: S10
    path: [P101, AB]
    overlap: [AA]
    points: {P101: minus}
    signals: [S1, S4]
    conflicts: [S1A, S1B, S2A, S4A]
  S8A:
    source: S8
    destination: S6
    path: [P102, BA]
    overlap: [P101]
    points: {P101: minus, P102: minus, P103: plus}
    signals: [S1, S4, S5]
    conflicts: [S1A, S1B, S2A, S2B, S4A, S5A]
