# Architecture 1 of the presets in docs/training.md, after Peddinti et al. (2018), on the data of `fast`.
# Comments give the published contexts, in 10 ms frames. After a stride of 3, an offset of 1 is 3 of them.
base: fast
work: work/tdnn-1

model:
  front_end: {kind: fbank, bins: 23}
  layers:
    - {context: [-1, 0, 1], width: 650}
    - {context: [-1, 0, 1], width: 650}
    - {context: [-1, 0, 1], width: 650, stride: 3}
    - {context: [-1, 0, 1], width: 650}  # {-3, 0, 3}
    - {context: [-1, 0, 1], width: 650}  # {-3, 0, 3}
    - {context: [-1, 0, 1], width: 650}  # {-3, 0, 3}
    - {context: [-1, 0, 1], width: 650}  # {-3, 0, 3}

training:
  masking: {frequency_width: 4, warp: 1}  # to suit 23 bins
