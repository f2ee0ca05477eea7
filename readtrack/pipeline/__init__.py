"""Recipes, and the stages that take one from a corpus to a bundle. Needs the `train` extra."""
