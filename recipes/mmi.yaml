# One more epoch for `fast` on the training children, with each loss. Needs k2.
#   readtrack run mmi root=FOLDER
base: fast
work: work/mmi

training:
  start_from: fast
  teacher: null
  data: [{corpus: speechocean762, speakers: children}]
  epochs: 1
  batch_seconds: 100
  learning_rate: 0.0003
  precision: 32-true

learn: null
grader: null

decode:
  cuts: {corpus: speechocean762, split: reserved, speakers: children}
  ratings: null

variants:
  CTC: []
  LF-MMI: [training.loss=lfmmi]
  boosted MMI: [training.loss=bmmi]
