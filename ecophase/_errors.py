"""The exceptions that the library raises on purpose."""


class InputError(ValueError):
    """A model, value or option cannot be used. The message is one line that names the cause."""


class FieldError(InputError):
    """An error that the page can show beside the control called `field`."""

    def __init__(self, field: str, message: str) -> None:
        super().__init__(message)
        self.field = field
