"""From text as written to words and their pronunciations."""
