"""Giving each row its area: keys, points, and the evidence for and against a join."""
