"""Word lattices, from either search."""
