"""Acoustic models and the bundles that hold them."""
