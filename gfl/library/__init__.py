"""One call, from a frame or files to a result that shows itself."""
