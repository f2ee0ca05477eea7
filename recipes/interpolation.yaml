# A model of eight children interpolated with one of adults (Steidl et al., 2003), beside retraining and MAP.
#   readtrack run interpolation root=FOLDER    with speechocean762 in FOLDER
base: gmm
work: work/interpolation
learn: null

hmm:
  data: [{corpus: speechocean762, speakers: children, half: 1, most_speakers: 8}]
  start_from: &adults "${work}/adults-alone/bundle"  # as in the paper, the children's model is that one retrained
  stages:
    - {kind: retrain, iterations: 8}
    - kind: interpolate
      partner: *adults
      partners: 50
      data: [{corpus: speechocean762, speakers: children, half: 2, most_speakers: 12}]
  adaptation: {methods: []}

decode: {adapt: true}

variants:
  adults alone:  # with many states, as the paper's polyphones are, so that the children leave most poorly trained
    - "hmm.data=[{corpus: speechocean762, speakers: adults}]"
    - hmm.start_from=null
    - >-
      hmm.stages=[{kind: monophones, gaussians: 500, iterations: 12},
      {kind: triphones, states: 2500, width: 2, gaussians: 3000, iterations: 4},
      {kind: semicontinuous, gaussians: 500, iterations: 4}]
  retrained on the children: [hmm.until=1]
  1 partner: [hmm.stages.1.partners=1]
  50 partners: []
  50 partners, 4 validation speakers: [hmm.stages.1.data.0.most_speakers=4]
  retrained on the twenty:
    - &twenty >-
      hmm.data=[{corpus: speechocean762, speakers: children, half: 1, most_speakers: 8},
      {corpus: speechocean762, speakers: children, half: 2, most_speakers: 12}]
    - hmm.until=1
  moved to the twenty by MAP: [*twenty, "hmm.stages=[{kind: map, iterations: 4}]"]
