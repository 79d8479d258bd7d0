"""The errors that bad input raises."""


class InputError(ValueError):
    """Bad input. The message names the cause and the mend, and is fit to show to a user as it is."""


class InPieces(InputError):
    """The map has more separate pieces than the regions that were asked for."""
