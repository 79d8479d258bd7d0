import math

from hypothesis import given
from hypothesis import strategies as st

from gfl.figures.scales import axis_ticks


@given(st.floats(-8, -0.001), st.floats(0.001, 8), st.integers(2, 6))
def test_an_axis_of_ratios_labels_no_difference(low, high, most):
    assert "1" in axis_ticks(low, high, log=True, most=most)[1]


def test_a_short_axis_of_ratios():
    assert axis_ticks(math.log(0.58), math.log(3.9), log=True, most=3)[1] == ["1", "2"]
