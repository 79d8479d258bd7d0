"""The errors that bad input raises."""

from gfl.notes import Note, Remedy


class InputError(ValueError):
    """Bad input. The message names the cause and the mend, and is fit to show to a user as it is.

    ``note`` has it as data, with the options that bear on it.
    """

    def __init__(self, message: str = "", *remedies: Remedy | str) -> None:
        self.note = message if isinstance(message, Note) else Note(message, *remedies)
        super().__init__(self.note)


class InPieces(InputError):
    """The map has more separate pieces than the regions that were asked for."""
