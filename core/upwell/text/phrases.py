"""Numbers and slices in sentences. It imports nothing, so the command line starts as fast with it."""


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def slice_text(label: str, daily: bool) -> str:
    """A slice's label on the network's clock. `daily` leaves out a time of midnight."""
    if daily and label[11:16] == "00:00":
        return label[:10]
    return label[: 16 if label[17:19] in ("", "00") else 19].replace("T", " ")
