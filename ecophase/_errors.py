"""The exceptions that the library raises on purpose."""


class InputError(ValueError):
    """A model, value or option cannot be used. The message is one line that names the cause."""


class FieldError(InputError):
    """An error that the page can show beside the control called `field`."""

    def __init__(self, field: str, message: str) -> None:
        super().__init__(message)
        self.field = field


class TextError(InputError):
    """An error at one place in some equations."""

    def __init__(self, line: int, column: int, cause: str) -> None:
        super().__init__(f"line {line}, column {column}: {cause}")
        self.line, self.column, self.cause = line, column, cause
