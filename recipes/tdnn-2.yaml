# Architecture 2, after Povey et al. (2016). All else is as in tdnn-1.
base: tdnn-1
work: work/tdnn-2

model:
  layers:
    - {context: [-1, 0, 1], width: 650}
    - {context: [-1, 0, 1, 2], width: 650, stride: 3}
    - {context: [-1, 0, 1], width: 650}  # {-3, 0, 3}
    - {context: [-1, 0, 1], width: 650}  # {-3, 0, 3}
    - {context: [-2, -1, 0], width: 650}  # {-6, -3, 0}
