"""Flare-ups: where and when events rose above a place's own usual share. docs/flares.md has the method."""
