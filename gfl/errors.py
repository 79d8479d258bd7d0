"""The one error that bad input raises."""


class InputError(ValueError):
    """Bad input. The message names the cause and the mend, and is fit to show to a user as it is."""
