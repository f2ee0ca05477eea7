# The word error rate after each stage of the `gmm` recipe, on MFCC and on PMVDR. `hybrid` is the stage after.
#   readtrack run stages root=FOLDER    with speechocean762 in FOLDER
base: gmm
work: work/stages
learn: null

hmm:
  adaptation: {methods: []}

decode: {adapt: true}

variants:
  MFCC monophones: [hmm.until=1]
  MFCC triphones: [hmm.until=2]
  MFCC LDA+MLLT: [hmm.until=3]
  MFCC VTLN: [hmm.until=4]
  MFCC SAT: []
  PMVDR monophones: [&pmvdr hmm.cepstra.kind=pmvdr, hmm.until=1]
  PMVDR triphones: [*pmvdr, hmm.until=2]
  PMVDR LDA+MLLT: [*pmvdr, hmm.until=3]
  PMVDR VTLN: [*pmvdr, hmm.until=4]
  PMVDR SAT: [*pmvdr]
