"""Corpora as Lhotse manifests, and what is made from them for training."""
