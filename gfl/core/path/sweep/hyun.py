"""The interval of Hyun, G'Sell and Tibshirani (2018): where the whole path stays as it was observed."""

from gfl.core.path.events import FAR, ZERO, Lines, are_parallel, event_times
from gfl.core.path.state import State, flows, gaps, set_edge, solve
from gfl.core.support.arrays import Integers
from gfl.core.support.jit import entry_kernel, kernel


@kernel
def _keep_positive(value: float, slope: float, low: float, high: float) -> tuple[float, float]:
    """Narrow ``[low, high]`` to where ``value + slope u >= 0``. It holds at 0, but for rounding."""
    root = -max(value, 0.0) / slope
    return (max(low, root), high) if slope > 0 else (low, min(high, root))


@kernel
def _keep_signs(state: State, low: float, high: float) -> tuple[float, float]:
    """Every ``a`` keeps its sign, and so does every ``c`` with ``d < 0``."""
    for edge in range(len(state.pattern.first)):
        is_cut = state.signs[edge] != 0
        value, slope, push = gaps(state, edge) if is_cut else flows(state, edge)
        flips = value * (value + slope * low) <= 0 or value * (value + slope * high) <= 0
        if flips and abs(slope) > ZERO and (push < -ZERO or not is_cut):
            low, high = _keep_positive(abs(value), slope if value > 0 else -slope, low, high)
    return low, high


@kernel
def _keep_event(
    lines: Lines, count: int, edge: int, sign: int, low: float, high: float
) -> tuple[float, float]:
    """The observed event stays the latest."""
    observed = 0
    for line in range(count):
        if lines.edge[line] == edge and lines.sign[line] == sign:
            observed = line
    for line in range(count):
        if not are_parallel(lines, observed, line):
            lead = lines.intercept[observed] - lines.intercept[line]
            low, high = _keep_positive(lead, lines.slope[observed] - lines.slope[line], low, high)
    return low, high


@entry_kernel
def hyun_interval(
    state: State, lines: Lines, edges: Integers, signs: Integers, end_time: float
) -> tuple[float, float]:
    """Replay the observed events, the last of which may be the path's END at ``end_time``."""
    low, high = -FAR, FAR
    for step in range(len(edges)):
        solve(state)
        if step > 0:
            low, high = _keep_signs(state, low, high)
        count = event_times(state, lines, low, high, end_time)
        low, high = _keep_event(lines, count, edges[step], signs[step], low, high)
        if edges[step] >= 0:
            set_edge(state, edges[step], signs[step])
    return low, high
