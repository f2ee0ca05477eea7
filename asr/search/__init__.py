"""Best paths through a decoding graph."""
