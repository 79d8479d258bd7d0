"""Peaks: the most extreme of the sets that the scan passes."""
