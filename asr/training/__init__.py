"""Training of acoustic models with Lightning."""
