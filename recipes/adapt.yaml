# What `assess --adapt` does to the marks of the shipped models.
#   readtrack run adapt root=FOLDER    with the trials in FOLDER/passages.jsonl
work: work/adapt
root: bench
bundle: gmm

decode:
  trials: ["${root}/passages.jsonl"]

variants:
  gmm: []
  gmm, adapted: [decode.adapt=true]
  fast: [bundle=fast]
  fast, adapted: [bundle=fast, decode.adapt=true]
  accurate: [bundle=accurate]
  accurate, adapted: [bundle=accurate, decode.adapt=true]
