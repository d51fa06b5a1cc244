- edit: delay
  train: R1
  station: A
  seconds: 600
- edit: cancel
  train: B1
