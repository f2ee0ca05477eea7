# The last steps of `ladder` in the papers' conditions: true transcripts to train on, a first pass that is
# mostly right, and about twelve minutes of each speaker. As in Hagen et al. (2004), the LM knows the text.
#   readtrack run ladder-long root=FOLDER    with librispeech in FOLDER
work: work/ladder-long
cache: work/cache
root: corpora

corpora:
  librispeech: {source: "${root}/librispeech", reserve: 0}

hmm:
  data: [&heard {corpus: librispeech, half: 1, hours: 1.5}]
  stages:
    - {kind: monophones, gaussians: 500, iterations: 12}
    - {kind: triphones, states: 500, gaussians: 1500, iterations: 8}
    - {kind: hlda, iterations: 5}
    - {kind: mmi, iterations: 3}
  adaptation: {methods: []}

decode:
  cuts: &unheard {corpus: librispeech, half: 2, most_speakers: 3}
  lm: {text: [*heard, *unheard], scale: 0.7}  # a weak LM, which leaves about as many errors as the papers have
  phones: false
  adapt: true

variants:
  HLDA: [hmm.until=3]
  boosted MMI: []
  fMLLR: ["hmm.adaptation.methods=[fmllr]"]
  and MLLR: ["hmm.adaptation.methods=[fmllr, mllr]"]
  or SMAPLR: ["hmm.adaptation.methods=[fmllr, smaplr]"]
