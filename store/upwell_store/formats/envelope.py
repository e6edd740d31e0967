"""The format version, which each network and each binary value carries."""

from upwell.errors import FormatVersionError

# Raise this whenever an older Upwell would misread what is written, and keep reading every older version.
FORMAT = 2


def seal(body: bytes) -> bytes:
    return bytes([FORMAT]) + body


def unseal(value: bytes | memoryview) -> memoryview:
    if value[0] > FORMAT:
        raise newer_format(value[0])
    return memoryview(value)[1:]


def newer_format(found: int) -> FormatVersionError:
    return FormatVersionError(
        f"a newer Upwell stored this network, in format {found}; this one reads up to format {FORMAT}: upgrade it"
    )
