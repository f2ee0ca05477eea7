# A model of eight children interpolated with one of adults (Steidl et al., 2003), beside MAP and pooling.
#   readtrack run interpolation root=FOLDER    with speechocean762 and librispeech in FOLDER
base: gmm
work: work/interpolation
learn: null

corpora:
  librispeech: {source: "${root}/librispeech", reserve: 0}

hmm:
  data: [{corpus: speechocean762, speakers: children, most_speakers: 8}]
  stages:
    - {kind: monophones, gaussians: 500, iterations: 12}
    - {kind: triphones, states: 400, gaussians: 2000, iterations: 8}
    - {kind: semicontinuous, gaussians: 500, iterations: 4}
    - kind: interpolate
      partner: "${work}/adults-alone/bundle"
      data: [{corpus: speechocean762, split: reserved, speakers: children, most_speakers: 4}]
  adaptation: {methods: []}

decode: {adapt: true}

variants:
  adults alone: [&adults "hmm.data=[{corpus: librispeech, share: 0.3}]", hmm.until=3]
  children alone: [hmm.until=3]
  1 partner, 4 validation speakers: [hmm.stages.3.partners=1]
  5 partners, 4: [hmm.stages.3.partners=5]
  20 partners, 4: [hmm.stages.3.partners=20]
  50 partners, 4: [&fifty hmm.stages.3.partners=50]
  50 partners, 1: [*fifty, hmm.stages.3.data.0.most_speakers=1]
  50 partners, 12: [*fifty, hmm.stages.3.data.0.most_speakers=12]
  children with the 12:
    - &twenty >-
      hmm.data=[{corpus: speechocean762, speakers: children, most_speakers: 8},
      {corpus: speechocean762, split: reserved, speakers: children}]
    - hmm.until=3
  adults moved to those by MAP:
    [*twenty, "hmm.start_from=${work}/adults-alone/bundle", "hmm.stages=[{kind: map, iterations: 4}]"]
  all pooled:
    - >-
      hmm.data=[{corpus: speechocean762, speakers: children, most_speakers: 8},
      {corpus: speechocean762, split: reserved, speakers: children}, {corpus: librispeech, share: 0.3}]
    - hmm.until=3
