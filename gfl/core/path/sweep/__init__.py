"""The path's truncation sets, found by moving the data along a line."""
