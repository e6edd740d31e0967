"""An alert as one sentence."""

import numpy as np

from upwell.alerts.rates import per_head_in_words, share_in_words
from upwell.alerts.sighting import Sighting
from upwell.arrays import Integers
from upwell.domain.features import is_topic, words_of
from upwell.domain.graphs import SortedNetwork
from upwell.domain.messages import Rate

# From this ratio on, "times" reads better than per cent.
_TIMES = 2.0
# Below this, an expected count is too small for a ratio to mean much.
_ALMOST_NONE = 0.5
_MOST_WORDS = 5


def summary(
    sighting: Sighting,
    observed: float,
    expected: float,
    centre: int | None,
    network: SortedNetwork,
    rate: Rate | None = None,
    suspect: int | None = None,
) -> str:
    """Such as "Departures 73% below normal at 2 airports around Boston"."""
    name = sighting.features[0].name
    if is_topic(name):
        words = ", ".join(words_of(name)[:_MOST_WORDS])
        return f"{words}: {_counted_change(observed, expected)} {_place(sighting, centre, network, 'in', 'place')}"
    subject = name.replace("_", " ")
    measured = name in network.network.settings.measurements
    change = _measured_change(observed, expected) if measured else _counted_change(observed, expected)
    subject, per_head = subject[:1].upper() + subject[1:], ""
    if rate and name in network.network.settings.denominators:
        change = share_in_words(rate)
    elif rate:
        per_head = f" ({per_head_in_words(rate)})"
    if suspect is not None and (affected := _affected(sighting, centre, suspect, network)):
        return f"{subject} {affected}, probably from {network.label(suspect)}: {change}{per_head}"
    place = _place(sighting, centre, network, "at", "area" if network.network.has_areas else "node")
    return f"{subject} {change}{',' if rate and not per_head else ''} {place}{per_head}"


def _affected(sighting: Sighting, centre: int | None, suspect: int, network: SortedNetwork) -> str | None:
    """The region without the suspect, its centre first."""
    if centre is None:
        return "across the whole network"
    others = sighting.nodes[sighting.nodes != suspect]
    names = [network.label(node) for node in others[np.argsort(others != centre, kind="stable")[:2]].tolist()]
    if len(others) > 2:
        return f"at {names[0]}, {names[1]} and {len(others) - 2:,} more"
    return f"at {' and '.join(names)}" if names else None


def _common_end(edges: Integers, network: SortedNetwork) -> int | None:
    """The one node at which every path along these edges ends, if there is one."""
    sources, targets = network.graphs.traffic.edges[edges].T
    ends = np.setdiff1d(targets, sources)
    return int(ends[0]) if len(ends) == 1 and len(edges) > 2 else None


def _counted_change(observed: float, expected: float) -> str:
    if observed == 0:
        return f"down to zero from a normal {_number(expected)}"
    if expected < _ALMOST_NONE:
        return f"up to {_number(observed)} from almost none"
    ratio = observed / expected
    if ratio >= _TIMES:
        return f"{_number(ratio)} times normal"
    per_cent = abs(ratio - 1) * 100
    amount = f"{per_cent:.1g}" if per_cent < 1 else str(min(round(per_cent), 99))
    return f"{amount}% {'above' if ratio > 1 else 'below'} normal"


def _measured_change(observed: float, expected: float) -> str:
    return f"{'up' if observed > expected else 'down'} to {observed:.4g} from a normal {expected:.4g}"


def _number(value: float) -> str:
    return f"{value:,.0f}" if value >= 10 else f"{value:.1f}".removesuffix(".0")


def _place(sighting: Sighting, centre: int | None, network: SortedNetwork, at: str, untyped: str) -> str:
    if centre is None:
        return "across the whole network"
    if sighting.features[0].on == "edge":
        if len(sighting.edges) > 1:
            end = _common_end(sighting.edges, network)
            leading = f", which lead to {network.label(end)}" if end is not None and end != centre else ""
            return f"on {len(sighting.edges):,} edges around {network.label(centre)}{leading}"
        source, target = network.graphs.traffic.edges[sighting.edges[0]]
        return f"from {network.label(source)} to {network.label(target)}"
    if len(sighting.nodes) == 1:
        return f"{at} {network.label(centre)}"
    types = {network.node_type(node) for node in sighting.nodes.tolist()}
    noun = (types.pop() if len(types) == 1 else "") or untyped
    return f"{at} {len(sighting.nodes):,} {_plural(noun)} around {network.label(centre)}"


def _plural(noun: str) -> str:
    if noun.endswith("y") and noun[-2:-1] not in "aeiou":
        return f"{noun[:-1]}ies"
    return f"{noun}es" if noun.endswith(("s", "x", "ch", "sh")) else f"{noun}s"
