"""From heard words to a marked reading, and how well that was done."""
