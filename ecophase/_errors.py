"""The one exception that the library raises on purpose."""


class InputError(ValueError):
    """A model, value or option cannot be used. The message is one line that names the cause."""
