"""Which areas are neighbours: by their shapes or a file, with islands and edits."""
