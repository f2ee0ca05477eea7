# What each way to stretch an hour of children's speech is worth, alone, on a small TDNN.
# Every row trains on about ten hours of audio, and is measured on the reserved children.
#   readtrack run levers root=FOLDER    with speechocean762, librispeech and noise in FOLDER
work: work/levers
cache: work/cache
root: corpora

corpora:
  speechocean762: {source: "${root}/speechocean762"}
  librispeech: {source: "${root}/librispeech", reserve: 0}
  spoken: {synthesise: {speakers: 12, sentences: 80}, reserve: 0}

model:
  front_end: {kind: fbank, bins: 64}
  layers:
    - {context: [-3, -2, -1, 0, 1, 2, 3, 4], stride: 4, width: 256, bottleneck: 96}
    - &layer {context: [-1, 0, 1], width: 256, bottleneck: 96}
    - *layer
    - *layer
    - *layer

training:
  data:
    - {corpus: speechocean762, speakers: children, distil: true}
    - {corpus: speechocean762, speakers: children, distil: true, copies: 2}  # the lever changes these
  epochs: 4
  batch_seconds: 100
  learning_rate: 0.004

decode:
  cuts: {corpus: speechocean762, split: reserved, speakers: children}

variants:
  children alone: []
  another seed: [training.seed=10]
  speed: ["training.data.1.augment={speed: 1}"]
  noise: ["training.data.1.augment={noise: 1, noise_folder: '${root}/noise'}"]
  reverberation: ["training.data.1.augment={reverb: 1}"]
  codec: ["training.data.1.augment={codec: 1}"]
  SpecAugment: ["training.masking={frequency_masks: 2, frequency_width: 9, time_masks: 0.8}"]
  warp and colour: ["training.masking={warp: 2.5, colour: 0.4}"]
  adults: ["training.data.1={corpus: speechocean762, speakers: adults}"]
  adults with children's voices:
    ["training.data.1={corpus: speechocean762, speakers: adults, augment: {child_voice: 1}}"]
  synthetic speech: ["training.data.1={corpus: spoken}", training.epochs=7]
  adults alone: ["training.data=[{corpus: librispeech}]", training.epochs=2]
  adults first: ["training.start_from=${work}/adults-alone/train/last.ckpt"]
  mispronounced as prompted: [training.mispronounced=prompt]
  mispronounced left out: [training.mispronounced=skip]
  averaging: [training.average=2]
  distillation: [training.teacher=accurate]
