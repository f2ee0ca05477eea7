# From speaker-independent triphones to an adapted system, in the order of Bolaños (2012).
#   readtrack run ladder root=FOLDER    with speechocean762 in FOLDER
base: gmm
work: work/ladder
learn: null

hmm:
  stages:
    - {kind: monophones, gaussians: 800, iterations: 12}
    - {kind: triphones, states: 700, gaussians: 5000, iterations: 8}
    - {kind: vtln, iterations: 5}
    - {kind: hlda, iterations: 8}
    - {kind: sat, gaussians: 8000, iterations: 8}
    - {kind: mmi, iterations: 3}
  adaptation: {methods: []}

decode: {adapt: true}

variants:
  speaker-independent triphones: [hmm.until=2, decode.adapt=false]
  speaker's means and variances: [hmm.until=2]
  VTLN: [hmm.until=3]
  HLDA: [hmm.until=4]
  boosted MMI: [&plain hmm.stages.4=null]
  fMLLR: [*plain, "hmm.adaptation.methods=[fmllr]"]
  fMLLR in training too: [&sharper hmm.scale=0.065]  # its best on the reserved children, as 0.08 is the first row's
  and MLLR: [*sharper, "hmm.adaptation.methods=[mllr]"]
  or SMAPLR: [*sharper, "hmm.adaptation.methods=[smaplr]"]
