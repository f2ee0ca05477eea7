# From nothing to a bundle in about a minute: a small TDNN on speech that espeak-ng synthesises.
# It shows that the stages work. Its model understands espeak-ng and no one else.
#   readtrack run demo
work: work/demo
jobs: 1

corpora:
  spoken: {synthesise: {speakers: 6, sentences: 60}}

model:
  front_end: {kind: fbank, bins: 40}
  layers:
    - {context: [-2, -1, 0, 1, 2], stride: 3, width: 128, bottleneck: 64}
    - &layer {context: [-1, 0, 1], width: 128, bottleneck: 64}
    - *layer
    - *layer

training:
  data: [{corpus: spoken}]
  validation: &unheard {corpus: spoken, split: reserved}
  epochs: 6
  batch_seconds: 40
  learning_rate: 0.01

decode: {cuts: *unheard}
