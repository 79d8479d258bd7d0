"""A watch: the search for ongoing flare-ups, made as of each period in turn. docs/watch.md has the method."""
