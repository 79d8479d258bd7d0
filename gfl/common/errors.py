"""The errors that bad input raises."""

from gfl.common.notes import Note, Remedy


class InputError(ValueError):
    """Bad input. It is a ``ValueError`` whose message names the cause and the mend, and is fit to show to a user.

    Parameters
    ----------
    message : str
        What is wrong, and what to do.
    *remedies
        The options that bear on it, which each front end names in its own way.

    Examples
    --------
    >>> import gfl
    >>> try:
    ...     gfl.Graph(2, [(0, 5)])
    ... except gfl.InputError as error:
    ...     print(error)
    The edge (0, 5) names no area. Number areas from 0 to 1.
    """

    def __init__(self, message: str = "", *remedies: Remedy | str) -> None:
        self.note = message if isinstance(message, Note) else Note(message, *remedies)
        super().__init__(self.note)


class InPieces(InputError):
    """The map has more separate pieces than the regions that were asked for."""
