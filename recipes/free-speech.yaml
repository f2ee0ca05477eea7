# Word error rate of `transcribe`: with the shipped LM alone, and with the training children's sentences as
# its examples.
#   readtrack run free-speech root=FOLDER    with speechocean762 in FOLDER
work: work/free-speech
cache: work/cache
root: corpora
bundle: accurate

corpora:
  speechocean762: {source: "${root}/speechocean762"}

decode:
  cuts: {corpus: speechocean762, split: dev, speakers: children}
  phones: false
  oracle: true
  lm:
    general: true
    text:
      - {corpus: speechocean762, speakers: children}
      - {corpus: speechocean762, speakers: children, split: reserved}

variants:
  accurate: ["decode.lm.text=[]"]
  accurate, with examples: []
  fast: [bundle=fast, "decode.lm.text=[]"]
  fast, with examples: [bundle=fast]
