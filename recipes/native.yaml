# A model that has heard only native speakers, on the encoder of `accurate`. Its grader listens with both.
#   readtrack run native root=FOLDER    with librispeech in FOLDER. `readtrack run accurate` runs it too
base: accurate
work: work/native
model:
  layers:
    - {context: [0, 1], stride: 2, width: 256, bottleneck: 128}
    - {context: [-1, 0, 1], width: 256, bottleneck: 128}
training:
  data: [{corpus: librispeech, hours: 1.041}]
  validation: null
  epochs: 8
  batch_seconds: 100
export: {predecessors: [], companion: null}
learn: null
grader: null
decode:
  cuts: {corpus: librispeech, split: dev, speakers: all, hours: 0.061}
  ratings: null
