# Mixes of data and languages, as compared for Italian pupils' English and German, on a small TDNN.
# Every row trains on about ten hours of audio.
#   readtrack run mixes root=FOLDER    with speechocean762, librispeech, kerstin-de and noise in FOLDER
base: levers
work: work/mixes

corpora:
  kerstin: {source: "${root}/kerstin-de", language: de}
  italian: {synthesise: {language: it, speakers: 6, sentences: 60}}

training:
  data:
    - {corpus: librispeech, share: 0.2}
    - {corpus: speechocean762, speakers: children}
    - {corpus: speechocean762, speakers: children, share: 0.1, noise_only: 1, augment: {noise_folder: "${root}/noise"}}
    - {corpus: kerstin}
    - {corpus: italian, weight: 0.5}
  masking: {warp: 2.5, colour: 0.4}

decode:
  cuts: null
  groups:
    children: {corpus: speechocean762, split: dev, speakers: children}
    natives: {corpus: librispeech, split: dev, share: 0.5}
    German: {corpus: kerstin, split: dev}
    Italian: {corpus: italian, split: reserved}
  lm:
    text: [{corpus: speechocean762}, {corpus: librispeech, share: 0.2}, {corpus: kerstin}, {corpus: italian}]
    add_words: true

variants:
  native adults:
    - "training.data=[{corpus: librispeech, share: 0.2}]"
    - training.epochs=9
    - &no_german decode.groups.German=null
    - &no_italian decode.groups.Italian=null
  non-native children:
    ["training.data=[{corpus: speechocean762, speakers: children}]", training.epochs=11, *no_german, *no_italian]
  both:
    [training.data.4=null, training.data.3=null, training.data.2=null, training.epochs=5, *no_german, *no_italian]
  both, and noise: [training.data.4=null, training.data.3=null, training.epochs=5, *no_german, *no_italian]
  three languages: []
  three languages, merged lexicon:
    [model=null, training=null, "bundle=${work}/three-languages/bundle", decode.lm.merged=true, decode.phones=false]
  German alone:
    - &german "training.data=[{corpus: kerstin}]"
    - &longer training.epochs=20
    - &only "decode.groups={German: {corpus: kerstin, split: dev}}"
  German from English, two layers frozen:
    [*german, *longer, *only, "training.start_from=${work}/both/bundle", training.freeze=2]
