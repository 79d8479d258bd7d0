"""Giving each area its row: keys, proposals, and the evidence for and against them."""

from gfl.geo.join.repeats import distinguishing_columns, single_rows
from gfl.geo.join.rows import Join, join_own_rows, join_table

__all__ = ["Join", "distinguishing_columns", "join_own_rows", "join_table", "single_rows"]
