"""Each area's smoothed level, by the model of Besag, York and Mollié (1991). ``fit`` is the driver."""
