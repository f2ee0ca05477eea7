"""Word graphs, and their compilation into decoding graphs."""
