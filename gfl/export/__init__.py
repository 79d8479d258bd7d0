"""Tables, map layers, the report and the saved analysis."""
