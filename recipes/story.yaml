# Rows A to D of Table 1 in Hagen et al. (2004), beside the reading bigram.
#   readtrack run story root=FOLDER    with the trials in FOLDER/passages.jsonl
# benchmarks/story_trials.py makes such a folder of whole stories, which the rows need to differ much.
work: work/story
root: bench
bundle: fast

decode:
  trials: ["${root}/passages.jsonl"]
  judge: false

variants:
  A sentence units: ["decode.story={cross_sentence: false, carry_history: false, position_sensitive: false}"]
  B with and without markers: ["decode.story={carry_history: false, position_sensitive: false}"]
  C history carried: ["decode.story={position_sensitive: false}"]
  D position-sensitive: ["decode.story={}"]
  D with the judge: ["decode.story={}", decode.judge=true]
  reading bigram: []
  reading bigram with the judge: [decode.judge=true]
