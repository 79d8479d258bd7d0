"""Step 4, select: from the long table and a range of its periods to a dataset. ``assembly`` is the driver."""
