"""From a set and a law to a p-value and an interval."""
