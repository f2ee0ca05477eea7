# The companion with which `accurate` hears German and Italian: its own network, trained on with their phones.
#   readtrack run multilingual root=FOLDER
# FOLDER has kerstin-de, commonvoice-de, commonvoice-it, speechocean762, untranscribed/librispeech and noise.
base: accurate
work: work/multilingual

corpora:
  kerstin: {source: "${root}/kerstin-de", language: de, reserve: 0}
  german: {source: "${root}/commonvoice-de", language: de, reserve: 0}  # only to measure on
  italian: {source: "${root}/commonvoice-it", language: it, reserve: 0.3}
  german_words: {excerpts: {of: {corpus: kerstin}, words: 2, phrases: 0.3, lists: 0.2}, language: de, reserve: 0}
  italian_words: {excerpts: {of: {corpus: italian}, words: 6, phrases: 2, lists: 0.5}, language: it, reserve: 0}
  spoken_german: {synthesise: {language: de, speakers: 12, sentences: 25}, reserve: 0}
  spoken_italian: {synthesise: {language: it, speakers: 12, sentences: 25}, reserve: 0}

training:
  start_from: accurate
  data:
    - {corpus: kerstin}
    - corpus: kerstin
      copies: 2
      augment: &rooms
        speed: 1
        child_voice: 0.3
        slow: 0.1
        babble: 0.1
        reverb: 0.3
        noise: 0.45
        muffle: 0.15
        narrowband: 0.1
        gate: 0.1
        noise_folder: "${root}/noise"
        noise_clips: train
        babble_folder: "${root}/untranscribed/librispeech"
    - {corpus: italian}
    - {corpus: italian, copies: 5, augment: *rooms}
    - {corpus: german_words, augment: &near {<<: *rooms, reverb: 0, babble: 0, noise: 0.2}}
    - {corpus: italian_words, copies: 2, augment: *near}
    - {corpus: spoken_german, augment: *rooms}
    - {corpus: spoken_italian, augment: *rooms}
    - {corpus: speechocean762, speakers: children}  # English, so that it does not forget children's voices
  validation: {corpus: italian, split: reserved}
  epochs: 3
  precision: auto

# There are too few speakers of either language to learn a judge from.
export: {quantise: true, judge: accurate, companion: null, predecessors: []}
learn: null
grader: null

decode:
  cuts: null
  ratings: null
  groups:
    German: {corpus: german, split: dev}
    Italian: {corpus: italian, split: dev}
  intervals: true
