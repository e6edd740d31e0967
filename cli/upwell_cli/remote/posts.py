"""Loading a folder's posts over HTTP. Each batch sets all posts of its nodes and slices, so it can be repeated."""

from collections.abc import Callable, Sequence
from http import HTTPStatus

import msgspec
import numpy as np

from upwell.client.api import Client
from upwell.client.errors import ServiceError
from upwell.domain.network import Network
from upwell.files.posts.counting import PlacedPosts

_BATCH_POSTS = 10_000


class PostPusher:
    def __init__(
        self,
        client: Client,
        name: str,
        network: Network,
        posts: PlacedPosts,
        slices: Sequence[int],
        wait: Callable[[], None],
    ) -> None:
        """Only the posts of `slices` are sent. `wait` returns once the workers have caught up."""
        self._client, self._name, self._network, self._posts, self._wait = client, name, network, posts, wait
        order = np.lexsort((posts.nodes, posts.slices))
        self._order = order[np.isin(posts.slices[order], slices)]
        self._slices, nodes = posts.slices[self._order], posts.nodes[self._order]
        self._ends = np.append(np.flatnonzero((np.diff(self._slices) != 0) | (np.diff(nodes) != 0)) + 1, len(nodes))
        self._texts, self._users = (np.array(list(each.texts), object) for each in (posts.texts, posts.users))
        self._ids = np.array(network.topology.node_ids, object)
        self._sent, self._size = 0, _BATCH_POSTS

    def send(self, through: int, closed: Callable[[int], None] | None = None) -> None:
        """Up to that slice. With `closed`, slices are closed as they are complete, and it hears how many."""
        last = int(self._slices.searchsorted(through, "right"))
        while (first := self._sent) < last:
            end = int(self._ends[self._ends.searchsorted(min(first + self._size, last))])
            whole = end if end == last else int(self._slices.searchsorted(self._slices[end]))
            end = whole if whole > first else end
            try:
                close = closed is not None and end == whole
                self._client.post_batch(self._name, self._encode(first, end), mode="set", close=close, posts=True)
            except ServiceError as error:
                if error.status == HTTPStatus.REQUEST_ENTITY_TOO_LARGE and self._size > 1:
                    self._size //= 2
                elif error.status == HTTPStatus.TOO_MANY_REQUESTS:
                    self._wait()
                else:
                    raise
            else:
                self._sent = end
                if closed and close:
                    closed(len(np.unique(self._slices[first:end])))

    def _encode(self, first: int, end: int) -> bytes:
        posts, rows = self._posts, self._order[first:end]
        numbers, codes = np.unique(posts.slices[rows], return_inverse=True)
        columns = {
            "time": np.array(list(map(self._network.settings.clock.label, numbers.tolist())), object)[codes],
            "node": self._ids[posts.nodes[rows]],
            "user": self._users[posts.users.codes[rows]],
            "text": self._texts[posts.texts.codes[rows]],
        }
        return msgspec.json.encode({name: column.tolist() for name, column in columns.items()})
