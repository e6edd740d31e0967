"""The names of keys and channels. docs/reference/stored-data.md says what each holds."""

from urllib.parse import quote

# A network has these keys and no others, so each script can declare all that it touches, as Redis Cluster asks.
NETWORK_KEYS = (
    "meta",
    "topology",
    "additions",
    "last_counts",
    "plans",
    "features",
    "counts",
    "slices",
    "crowded",
    "late",
    "queued",
    "receipts",
    "receipt_times",
    "checkpoints",
    "series",
    "judged",
    "archive",
    "segments",
    "alerts",
    "explanations",
    "alert_starts",
    "alert_ages",
    "marks",
    "silences",
    "silence_ends",
    "events",
    "ticks",
    "tickets",
    "deliveries",
    "troubles",
    "tries",
)

# What belongs to no one network. Quoting keeps any network's name from giving this hash tag.
DIRECTORY = "upwell:{:directory}:"


def network_prefix(name: str) -> str:
    """The braces are a hash tag: they put all of a network's keys on one master."""
    return f"upwell:{{{quote(name, safe='')}}}:"
