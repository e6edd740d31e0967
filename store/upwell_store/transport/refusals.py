"""What Redis's errors, and a script's refusals, mean to the caller."""

import re

from redis import exceptions

from upwell.errors import FormatVersionError, LimitError, UpwellError
from upwell_store import errors
from upwell_store.formats.envelope import newer_format

# Answers that mean "not now" although the link is up.
_PASSING_STATES = ("BUSY", "CLUSTERDOWN", "MASTERDOWN", "MISCONF", "NOREPLICAS", "READONLY", "TRYAGAIN")
_PASSING_ERRORS = (exceptions.ReadOnlyError, exceptions.ClusterError, exceptions.TryAgainError)
_REFUSAL = re.compile(r"UPWELL (\w+) <(.*)>")


def translate(error: Exception) -> UpwellError:
    text = str(error)
    if isinstance(error, exceptions.OutOfMemoryError):
        return errors.FullError("Redis is full: raise its maxmemory, or delete a network")
    if "No space left" in text:
        return errors.FullError("Redis's disk is full, so it takes no writes: free some space")
    if isinstance(error, exceptions.AuthenticationError):
        return errors.UnavailableError("Redis refused the user name or password in its URL")
    if isinstance(error, exceptions.NoPermissionError):
        return UpwellError(f"Redis's access list stands in the way: {text}")
    if refusal := _REFUSAL.match(text):
        return _refusal(refusal[1], refusal[2])
    passing = isinstance(error, _PASSING_ERRORS) or text.startswith(_PASSING_STATES)
    if isinstance(error, exceptions.ResponseError) and not passing:
        return UpwellError(f"Redis refused a command; Upwell needs Redis 7 or later, or Valkey: {text}")
    return errors.UnavailableError(f"Redis is not available: {text or 'it did not answer in time'}")


def script_error(text: str) -> UpwellError:
    """For an error that a script caught, and handed back as text."""
    return translate(exceptions.ResponseError(text))


def _refusal(code: str, detail: str) -> UpwellError:
    """The error for a script's `refuse(code, detail)`."""
    if code == "format":
        return newer_format(int(detail))
    kinds: dict[str, type[UpwellError]] = {
        "absent": errors.NoSuchNetworkError,
        "backlog": errors.BacklogError,
        "conflict": errors.VersionConflictError,
        "lease": errors.LeaseLostError,
        "limit": LimitError,
        "paused": errors.PausedError,
        "reused": errors.KeyReusedError,
        "upgrade": FormatVersionError,
    }
    return kinds[code](detail)
