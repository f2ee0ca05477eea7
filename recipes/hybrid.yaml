# A hybrid: a TDNN trained with cross-entropy on the alignments of the `gmm` recipe, and decoded with priors.
#   readtrack run hybrid root=FOLDER    with speechocean762 in FOLDER
base: gmm
work: work/hybrid
learn: null

hmm: {scale: 0.11}

model:
  front_end: {kind: fbank, bins: 40}
  layers:
    - {context: [-3, -2, -1, 0, 1, 2, 3], stride: 3, width: 384, bottleneck: 128}
    - &near {context: [-1, 0, 1], width: 384, bottleneck: 128}
    - *near
    - *near
    - &far {context: [-2, 0, 2], width: 384, bottleneck: 128}
    - *far

training:
  loss: ce
  data:
    - {corpus: speechocean762}
    - {corpus: speechocean762, speakers: children, copies: 3, augment: {speed: 1, noise: 0.2}}
    - {corpus: speechocean762, speakers: adults, augment: {child_voice: 1}}
  epochs: 9
  batch_seconds: 200
  learning_rate: 0.004
  weight_decay: 0.1
  masking: {frequency_masks: 2, frequency_width: 6, time_masks: 0.8, warp: 1.5, colour: 0.4}
