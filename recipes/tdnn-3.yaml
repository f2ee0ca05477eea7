# Architecture 3, after Peddinti et al. (2015). All else is as in tdnn-1.
base: tdnn-1
work: work/tdnn-3

model:
  layers:
    - {context: [-2, 0, 2], width: 512}
    - {context: [-1, 0, 2], width: 512}
    - {context: [-3, 0, 4], width: 512}
    - {context: [-7, 0, 2], width: 512, stride: 3}
    - {context: [0], width: 512}
