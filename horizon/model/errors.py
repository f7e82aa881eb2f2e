"""The failures that users see as a message, never as a traceback."""


class HorizonError(Exception):
    """A run failed. The command line exits with status 1."""


class InputError(HorizonError, ValueError):
    """A file, option or argument is wrong. The command line exits with status 2."""


class CannotModelError(InputError):
    """A method was given a scenario with something that it cannot model, such as cloud or aircraft."""


class TooLargeError(HorizonError):
    """A model was refused because it would not fit in memory."""


def quoted(value: object) -> str:
    """Show a value for a message: on one line, and short."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."
