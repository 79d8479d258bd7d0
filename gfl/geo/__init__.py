"""From files to a dataset, in four steps: read, suggest, build and select. ``sources`` is the driver."""
