"""Tables as plain text."""

import math
from typing import Any

from tabulate import tabulate


def aligned(table: Any, room: float = math.inf) -> str:
    """Of a DataFrame of text. Columns that pass the ``room`` go in a second table, with the first one again."""
    for count in range(len(table.columns), 0, -1):
        text = tabulate(table.iloc[:, :count], "keys", "plain", showindex=False, disable_numparse=True)
        if count <= 2 or max(map(len, text.splitlines())) <= room:
            break
    rest = table.drop(columns=table.columns[1:count])
    return text if len(rest.columns) == 1 else f"{text}\n\n{aligned(rest, room)}"
