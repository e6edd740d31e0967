"""Reading a posted body. This may run in another process, so it imports neither the web framework nor the store."""

import hashlib
import re
from collections.abc import Collection
from functools import partial

from msgspec import Struct

from upwell.domain.counts import Feature, Mode, SliceCounts
from upwell.domain.network import Network
from upwell.domain.topology import Topology
from upwell.errors import InputError
from upwell.files.batch import Batch
from upwell.files.counts.reader import ANY_SLICE, AllowedSlices, read_counts
from upwell.files.counts.single import read_single_count
from upwell.files.formats.frames import is_parquet
from upwell.files.options import Limits, ReadOptions
from upwell.files.posts.reader import read_posts

_PARQUET_WORK_BYTES = 1 << 22
_ONE_LINE_OF_CSV = re.compile(rb"(?!(\xef\xbb\xbf)?\s*[{\[])[^\r\n]++")


class Posting(Struct, frozen=True, kw_only=True):
    """What one request asks to store, and how."""

    body: bytes
    media_type: str
    options: ReadOptions
    mode: Mode
    close: bool
    key: str | None
    posts: bool = False  # texts, and not counts

    def __post_init__(self) -> None:
        # The one line that is left of such a file would pass for a header with no rows.
        if "x-www-form-urlencoded" in self.media_type and _ONE_LINE_OF_CSV.fullmatch(self.body):
            raise InputError("it has no line breaks, which `curl -d @FILE` removes; use --data-binary @FILE", "body")

    @property
    def work_bytes(self) -> int:
        """As much work as so many bytes of text. Even a little Parquet starts a process."""
        return max(len(self.body), _PARQUET_WORK_BYTES * is_parquet(self.body))

    def fingerprint(self) -> bytes:
        options = self.options.model_dump_json(exclude_defaults=True)
        digest = hashlib.sha256(f"{'posts ' * self.posts}{self.mode} {self.close} {options}".encode())
        digest.update(self.body)
        return digest.digest()


class Rows(Struct, frozen=True):
    """A body that has been read, with a graph only if that grew."""

    slices: list[SliceCounts]
    notes: list[str]
    grown: Topology | None
    unplaced: int = 0


class Reading(Struct, frozen=True):
    posting: Posting
    network: Network
    limits: Limits
    allowed: AllowedSlices = ANY_SLICE
    known_features: Collection[Feature] = ()

    def rows(self) -> Rows:
        posting, network = self.posting, self.network
        if not (posting.posts or self.known_features) and self.allowed is ANY_SLICE:
            asked = posting.media_type, posting.options, self.limits
            if single := read_single_count(posting.body, network.settings, network.topology, *asked):
                return Rows([single], [], None)
        batch = self._batch()
        grown = None if batch.topology is self.network.topology else batch.topology
        return Rows(batch.slices, batch.notes, grown, batch.unplaced)

    def first_row_in(self, number: int) -> str | None:
        return self._batch().place_of(number)

    def _batch(self) -> Batch:
        read = read_posts if self.posting.posts else partial(read_counts, known_features=self.known_features)
        return read(
            self.posting.body,
            self.network.settings,
            self.network.topology,
            media_type=self.posting.media_type,
            options=self.posting.options,
            limits=self.limits,
            allowed=self.allowed,
        )
