# Mixes of data and languages, as the thesis compares them for Italian pupils' English and German.
# Each row trains a small TDNN over the frozen encoder of `accurate`, for the same number of epochs.
#   readtrack run mixes root=FOLDER
# FOLDER has speechocean762, librispeech, kerstin-de, commonvoice-de, commonvoice-it and noise.
base: native
work: work/mixes

corpora:
  kerstin: {source: "${root}/kerstin-de", language: de, reserve: 0}
  german: {source: "${root}/commonvoice-de", language: de, reserve: 0}
  italian: {source: "${root}/commonvoice-it", language: it, reserve: 0.3}

training:
  data:
    - {corpus: librispeech, hours: 1.041}
    - {corpus: speechocean762, speakers: children}
    - {corpus: kerstin}
    - {corpus: italian}
  epochs: 6
  precision: auto

decode:
  cuts: null
  groups:
    children: {corpus: speechocean762, split: dev, speakers: children}
    natives: {corpus: librispeech, split: dev, hours: 0.15}
    German: {corpus: german, split: dev}
    Italian: {corpus: italian, split: dev}
  lm:
    text: [{corpus: speechocean762}, {corpus: librispeech, hours: 1.041}, {corpus: kerstin}, {corpus: italian}]
    add_words: true
  intervals: true

variants:
  native adults:
    - "training.data=[{corpus: librispeech, hours: 1.041}]"
    - &no_german decode.groups.German=null
    - &no_italian decode.groups.Italian=null
  then retrained on the children:
    - &children "training.data=[{corpus: speechocean762, speakers: children}]"
    - training.start_from=${work}/native-adults/bundle
    - *no_german
    - *no_italian
  non-native children: [*children, *no_german, *no_italian]
  both: [training.data.3=null, training.data.2=null, *no_german, *no_italian]
  both, and noise:
    - training.data.3=null
    - >-
      training.data.2={corpus: speechocean762, speakers: children, hours: 0.1, noise_only: 1,
      augment: {noise_folder: '${root}/noise'}}
    - *no_german
    - *no_italian
  three languages: []
  three languages, merged lexicon:
    [model=null, training=null, "bundle=${work}/three-languages/bundle", decode.lm.merged=true, decode.phones=false]
  German alone:
    - &german "training.data=[{corpus: kerstin}]"
    - &only "decode.groups={German: {corpus: german, split: dev}}"
  German from both: [*german, *only, "training.start_from=${work}/both/bundle"]
  German from both, one layer frozen: [*german, *only, "training.start_from=${work}/both/bundle", training.freeze=1]
