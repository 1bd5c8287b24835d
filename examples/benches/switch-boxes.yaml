# The three boxes of examples/stations/switch-boxes.yaml, each on a link of its own.
# A box owns its own variables, and the requests that trains send to it.
format: 1
devices:
  west:
    link: tcp://127.0.0.1:4001
    owns: ["west.*", "*.CLAIM.west.*", "*.PASS.west"]
  p1:
    link: tcp://127.0.0.1:4002
    owns: ["p1.*", "*.CLAIM.p1.*", "*.PASS.p1"]
  p2:
    link: tcp://127.0.0.1:4003
    owns: ["p2.*", "*.CLAIM.p2.*", "*.PASS.p2"]
