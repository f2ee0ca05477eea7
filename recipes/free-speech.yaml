# Word error rate with no text to follow, under LMs that have seen only training transcripts.
#   readtrack run free-speech root=FOLDER    with speechocean762 and librispeech in FOLDER
work: work/free-speech
cache: work/cache
root: corpora
bundle: accurate

corpora:
  speechocean762: {source: "${root}/speechocean762"}
  librispeech: {source: "${root}/librispeech", reserve: 0}

decode:
  cuts: {corpus: speechocean762, split: dev, speakers: children}
  phones: false
  oracle: true
  lm:
    text: [{corpus: speechocean762}, {corpus: speechocean762, split: reserved}]
    background: [{corpus: librispeech}]

variants:
  accurate: []
  accurate, no background: ["decode.lm.background=[]"]
  fast: [bundle=fast]
