"""Fuse and merge: fuse lightly, merge the plateaus, and test in closed form. ``regions`` is the driver."""
