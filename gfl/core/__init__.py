"""The method itself: arrays in, arrays out."""
