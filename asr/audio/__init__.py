"""From a file or samples to features."""
