"""One error tree, so that a caller can catch everything Upwell raises on purpose."""


class UpwellError(Exception):
    """Base of every error that Upwell raises on purpose. Its text is written for users."""


class InputError(UpwellError, ValueError):
    """Input that cannot be used. `place` says where (a file and row, a field), `cause` why."""

    def __init__(self, cause: str, place: str | None = None) -> None:
        super().__init__(f"{place}: {cause}" if place else cause)
        self.cause = cause
        self.place = place


class LimitError(InputError):
    """Well-formed input that is past a stated limit."""


class FormatVersionError(UpwellError):
    """Stored data written by a newer Upwell."""
