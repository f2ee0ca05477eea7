"""Listen to a child read aloud, follow the place in the text and find the misread words."""
