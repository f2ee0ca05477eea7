# The shipped graders' agreement with speechocean762's experts, and that of the thesis's measures.
#   readtrack run ratings root=FOLDER    with speechocean762 in FOLDER
work: work/ratings
cache: work/cache
root: corpora
bundle: accurate

corpora:
  speechocean762: {source: "${root}/speechocean762"}

decode:
  ratings: {corpus: speechocean762, split: dev}

variants:
  accurate: []
  fast: [bundle=fast]
