"""File formats, and the forms in which other programs take our results."""
