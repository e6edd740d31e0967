"""Which features have a model of their own, and how several sparse ones are named as one."""

from collections.abc import Iterable

from upwell.domain.counts import Feature
from upwell.domain.settings import Settings

# Past this many features, a network's counts on nodes are sparse: they share one model and one scan.
# A service may be given a higher limit.
MOST_FULL_FEATURES = 128
# What posts give besides their words.
POSTS, USERS = Feature("node", "posts"), Feature("node", "users")

# No feature's name holds a control character.
_BEFORE_WORD = "\x1f"


def always_full(settings: Settings) -> set[str]:
    """The features that keep their own model however many there are: above all, those that a setting names."""
    named = *settings.directions, *settings.measurements, *settings.denominators, *settings.denominators.values()
    return {"count", POSTS.name, USERS.name, *named, *settings.cumulative}


def topic(words: Iterable[str]) -> str:
    """The name of the feature that is the sum of these sparse ones. An alert's figures are those of such a sum."""
    return "".join(_BEFORE_WORD + word for word in words)


def is_topic(name: str) -> bool:
    return name.startswith(_BEFORE_WORD)


def words_of(name: str) -> list[str]:
    """Any other feature stands for itself."""
    return name.removeprefix(_BEFORE_WORD).split(_BEFORE_WORD)
