"""All that is particular to English. `asr.text.languages` gathers it."""
