"""Regions that came from elsewhere."""
