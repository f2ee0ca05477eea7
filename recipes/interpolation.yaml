# A model of eight children interpolated with one of adults (Steidl et al., 2003), beside MAP and pooling.
#   readtrack run interpolation root=FOLDER    with speechocean762 and librispeech in FOLDER
base: gmm
work: work/interpolation
learn: null

corpora:
  librispeech: {source: "${root}/librispeech", reserve: 0}

hmm:
  data: [{corpus: speechocean762, speakers: children, most_speakers: 8}]
  start_from: &adults "${work}/adults-alone/bundle"  # as in the paper, the children's model is that one retrained
  stages:
    - {kind: retrain, iterations: 8}
    - kind: interpolate
      partner: *adults
      data: [{corpus: speechocean762, split: reserved, speakers: children, most_speakers: 4}]
  adaptation: {methods: []}

decode: {adapt: true}

variants:
  adults alone:
    - "hmm.data=[{corpus: librispeech, share: 0.3}]"
    - &flat hmm.start_from=null
    - &stages >-
      hmm.stages=[{kind: monophones, gaussians: 500, iterations: 12},
      {kind: triphones, states: 400, gaussians: 2000, iterations: 8},
      {kind: semicontinuous, gaussians: 500, iterations: 4}]
  children alone: [*flat, *stages]
  adults retrained on the children: [hmm.until=1]
  1 partner, 4 validation speakers: [hmm.stages.1.partners=1]
  5 partners, 4: [hmm.stages.1.partners=5]
  20 partners, 4: [hmm.stages.1.partners=20]
  50 partners, 4: [&fifty hmm.stages.1.partners=50]
  50 partners, 1: [*fifty, hmm.stages.1.data.0.most_speakers=1]
  50 partners, 12: [*fifty, hmm.stages.1.data.0.most_speakers=12]
  children with the 12:
    - &twenty >-
      hmm.data=[{corpus: speechocean762, speakers: children, most_speakers: 8},
      {corpus: speechocean762, split: reserved, speakers: children}]
    - *flat
    - *stages
  adults moved to those by MAP: [*twenty, "hmm.stages=[{kind: map, iterations: 4}]"]
  all pooled:
    - >-
      hmm.data=[{corpus: speechocean762, speakers: children, most_speakers: 8},
      {corpus: speechocean762, split: reserved, speakers: children}, {corpus: librispeech, share: 0.3}]
    - *flat
    - *stages
