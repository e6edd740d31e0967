"""The two ways in which a call to the service fails."""

from upwell.errors import UpwellError


class ServiceError(UpwellError):
    """The service refused. `status` is the HTTP status, and `place` the row or field, if the refusal names one."""

    def __init__(self, status: int, detail: str, place: str | None = None) -> None:
        super().__init__(status, detail, place)
        self.status = status
        self.detail = detail
        self.place = place

    def __str__(self) -> str:
        return self.detail


class UnreachableError(UpwellError):
    """No answer came. A write may or may not have been stored: repeat it with the same idempotency key."""
