"""The names of keys, and what each holds. docs/reference/stored-data.md explains the terms."""

from urllib.parse import quote

# A network has these keys and no others, so each script can declare all that it touches, as Redis Cluster asks.
NETWORK_KEYS = (
    "meta",  # hash: settings, versions, the last closed and processed slices, the lease, the checkpoints, the status
    "topology",  # string: nodes, edges and their slots
    "additions",  # list: up to 1,000 groups of nodes and edges that joined since `topology` was written
    "last_counts",  # string: with `forget_after`, the last slice in which each node and edge had a count
    "plans",  # string: JSON
    "features",  # set: those that have had counts, except sparse ones
    "counts",  # hash: each slice's frames
    "slices",  # sorted set: the slices in `counts`
    "crowded",  # set: open slices with so many frames that a worker should add them up
    "late",  # list: frames for closed slices, until a worker has judged them
    "queued",  # list: pages that are stored but not yet filed, each after the slice that was closed when it came
    "receipts",  # hash: digests of each Idempotency-Key and its request, with what its answer said
    "receipt_times",  # sorted set
    "checkpoints",  # hash: up to three snapshots of the engine, in chunks
    "series",  # hash: each judged slice's blocks
    "judged",  # sorted set: the slices in `series`
    "archive",  # hash: the tiles of old slices, which have then left `counts` and `series`
    "segments",  # sorted set: the first slice of each segment in `archive`
    "alerts",  # hash: JSON by id
    "explanations",  # hash: JSON by the alert's id
    "alert_starts",  # sorted set: alerts in the order in which they are listed
    "alert_ages",  # sorted set: alerts in the order in which they expire
    "marks",  # hash: JSON by the alert's id
    "silences",  # hash: JSON by id
    "silence_ends",  # sorted set
    "events",  # stream: the messages, numbered as one stream with `ticks`
    "ticks",  # stream: `tick` and `no_data`, which expire sooner
    "tickets",  # sorted set: digests of unused tickets
    "deliveries",  # hash: each notification target's place in the stream, and the worker that serves it
    "troubles",  # hash: why each of those targets fails, if it does
    "tries",  # sorted set: the latest workers that began a first step and never ended it
)

# What belongs to no one network. Quoting keeps any network's name from giving this hash tag. The keys are
# `format`, `networks` (a hash of names), `workers` (when each last reported), `owners` (which is to run each network)
# and `service` (when an api last reported, and since when without a break).
DIRECTORY = "upwell:{:directory}:"


def network_prefix(name: str) -> str:
    """The braces are a hash tag: they put all of a network's keys on one master."""
    return f"upwell:{{{quote(name, safe='')}}}:"
