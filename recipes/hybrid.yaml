# A hybrid: a TDNN trained with cross-entropy on the alignments of the `gmm` recipe, and decoded with priors.
#   readtrack run hybrid root=FOLDER    with speechocean762 in FOLDER
base: gmm
work: work/hybrid
learn: null

model:
  front_end: {kind: fbank, bins: 40}
  layers:
    - {context: [-3, -2, -1, 0, 1, 2, 3], stride: 3, width: 384, bottleneck: 128}
    - &layer {context: [-1, 0, 1], width: 384, bottleneck: 128}
    - *layer
    - *layer
    - *layer

training:
  loss: ce
  data:
    - {corpus: speechocean762}
    - {corpus: speechocean762, speakers: children, augment: {speed: 1}}
  epochs: 5
  batch_seconds: 100
  learning_rate: 0.004
  masking: {frequency_masks: 2, frequency_width: 6, time_masks: 0.8, warp: 1.5, colour: 0.4}
