"""Each area's number and its precision."""

from gfl.geo.values.columns import NO_ROW, Values
from gfl.geo.values.read import read_values, settle_nonpositive, standard_errors

__all__ = ["NO_ROW", "Values", "read_values", "settle_nonpositive", "standard_errors"]
