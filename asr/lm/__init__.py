"""Language models, each of which gives a word graph."""
