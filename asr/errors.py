"""The one error that means "the user can fix this"."""


class InputError(ValueError):
    """Bad input or usage. The message is one line that names the file, the cause and the fix."""
