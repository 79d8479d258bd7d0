"""Results in words, the same on the page, in the terminal and in every export."""
