# The shipped `fast`: a streaming TDNN on filterbanks, distilled from `accurate`.
#   readtrack run fast root=FOLDER    with speechocean762, librispeech and noise in FOLDER
work: work/fast
cache: work/cache
root: corpora

corpora:
  speechocean762: {source: "${root}/speechocean762"}
  librispeech: {source: "${root}/librispeech", reserve: 0}

model:
  front_end: {kind: fbank, bins: 64}
  layers:
    - {context: [-3, -2, -1, 0, 1, 2, 3, 4], stride: 4, width: 384, bottleneck: 128}
    - &both {context: [-1, 0, 1], width: 384, bottleneck: 128}
    - *both
    - *both
    - *both
    - &past {context: [-2, -1, 0], width: 384, bottleneck: 128}
    - *both
    - {context: [-4, -2, 0], width: 384, bottleneck: 128}
    - *both

training:
  teacher: accurate
  data:
    - {corpus: speechocean762, speakers: children, distil: true, repeat: 2}
    - corpus: speechocean762
      speakers: children
      distil: true
      copies: 12
      noise_only: 0.02
      augment: &rooms
        {speed: 0.9, reverb: 0.2, noise: 0.45, muffle: 0.15, gate: 0.1, noise_folder: "${root}/noise"}
    - {corpus: speechocean762, speakers: adults, distil: true}
    - corpus: speechocean762
      speakers: adults
      distil: true
      copies: 3
      augment: &young {<<: *rooms, child_voice: 0.85}
    - {corpus: librispeech, copies: 2, augment: {<<: *young, child_voice: 0.65}}
  validation: {corpus: speechocean762, split: reserved, speakers: children}
  epochs: 5
  batch_seconds: 256
  learning_rate: 0.004
  weight_decay: 0.1
  dropout: 0.12
  precision: bf16-mixed
  masking: {frequency_masks: 2, frequency_width: 9, time_masks: 0.8, time_width: 6, warp: 2.5, colour: 0.4}

learn:
  cuts: [{corpus: speechocean762, split: reserved}]
  simulation:
    takes: 8
    texts: 2
    rates: {skipped_line: 12, reread_line: 12}  # few readings have several lines
    augmented: 0.4
    augment: {speed: 0.7, reverb: 0.2, noise: 0.6, snr: [10, 30], noise_folder: "${root}/noise"}

grader:
  cuts: [{corpus: speechocean762}]
  unheard: [{corpus: speechocean762, split: reserved}]

decode:
  cuts: {corpus: speechocean762, split: dev, speakers: children}
  ratings: {corpus: speechocean762, split: dev}
