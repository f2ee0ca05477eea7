# The shipped `accurate`: a TDNN over the frozen lower layers of whisper-small.
#   readtrack run accurate root=FOLDER
# FOLDER has speechocean762, commonvoice-en, librispeech, untranscribed, stories and noise;
# docs/recipes.md says where each is to be had. `hours` keeps the mix the same, however large they are.
work: work/accurate
cache: work/cache
root: corpora

corpora:
  speechocean762: {source: "${root}/speechocean762"}
  commonvoice: {source: "${root}/commonvoice-en"}
  librispeech: {source: "${root}/librispeech", reserve: 0}
  excerpts:
    excerpts: {of: {corpus: speechocean762}, words: 0.7, phrases: 0.15, lists: 0.15}
    reserve: 0
  stories:
    narrate: {text: "${root}/stories/en.jsonl", clauses: 300}
    reserve: 0

model:
  front_end: {kind: whisper, name: openai/whisper-small, layers: 10, dimension: 768, quantise: true}
  layers:
    - {context: [0, 1], stride: 2, width: 384, bottleneck: 192}
    - &layer {context: [-1, 0, 1], width: 384, bottleneck: 192}
    - *layer

training:
  data:
    - {corpus: speechocean762, speakers: children}
    - corpus: speechocean762
      speakers: children
      noise_only: 0.02
      augment: &rooms
        speed: 1
        slow: 0.1
        whisper: 0.08
        babble: 0.2
        reverb: 0.25
        noise: 0.45
        muffle: 0.1
        narrowband: 0.12
        gate: 0.1
        noise_folder: "${root}/noise"
        noise_clips: train
        babble_folder: "${root}/untranscribed/librispeech"
    - {corpus: speechocean762, speakers: adults}
    - {corpus: speechocean762, speakers: adults, share: 0.4, augment: &young {<<: *rooms, child_voice: 0.9}}
    - {corpus: commonvoice, hours: 1.4}
    - {corpus: librispeech, hours: 0.391}
    - {corpus: excerpts, augment: {speed: 0.5, noise: 0.2, noise_folder: "${root}/noise", noise_clips: train}}
    - {corpus: stories, augment: {<<: *young, child_voice: 0.6}}
  validation: {corpus: speechocean762, split: reserved, speakers: children}
  epochs: 3
  batch_seconds: 120
  learning_rate: 0.003
  dropout: 0.2
  masking: {frequency_masks: 4, frequency_width: 80, time_masks: 0.5, time_width: 3}

export: {companion: accurate/multilingual, predecessors: ["838e97557a2d"]}

learn:
  cuts:
    - {corpus: speechocean762, split: reserved}
    - {corpus: commonvoice, split: reserved, most_speakers: 36, hours: 0.15}
    - {corpus: librispeech, most_speakers: 27, hours: 0.223}  # clear native voices, which the network has heard a little
  simulation:
    takes: 4
    texts: 2
    stories: "${root}/stories/en.jsonl"
    rates: {skipped_line: 12, reread_line: 6, unread: 4, repetition: 1.5, self_correction: 1.5}
    augmented: 0.5
    augment: {<<: *rooms, speed: 0.6, snr: [10, 30], babble: 0.25}
  tuning_passes: 1
  judge: {rounds: 120, false_alarms: 2.35, refusals: 0.5}

grader:
  cuts: [{corpus: speechocean762}]
  unheard: [{corpus: speechocean762, split: reserved}]
  native: native.yaml  # which is run first
  stand_in:
    data:
      - {corpus: speechocean762, speakers: children}
      - {corpus: speechocean762, speakers: adults}
      - {corpus: commonvoice, hours: 0.7}
    epochs: 4
    batch_seconds: 120
    dropout: 0.2
    precision: auto
    masking: {frequency_masks: 4, frequency_width: 80}

decode:
  cuts: {corpus: speechocean762, split: dev, speakers: children}
  ratings: {corpus: speechocean762, split: dev}
