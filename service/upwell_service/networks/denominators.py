"""A rate whose denominator is never posted could never alert, so the service refuses what makes that certain."""

from collections.abc import Collection, Mapping

from upwell.domain.counts import Feature
from upwell.errors import InputError


def unmet(denominators: Mapping[str, str], features: Collection[Feature]) -> list[Feature]:
    """Those of `features` whose denominator is not among them."""
    rates = (feature for feature in features if feature.name in denominators)
    return sorted(feature for feature in rates if Feature(feature.on, denominators[feature.name]) not in features)


def check_denominators(denominators: Mapping[str, str], features: Collection[Feature]) -> None:
    for on, name in unmet(denominators, features)[:1]:
        per = denominators[name]
        advice = "a population needs no setting" if per == "population" else "post that first, or correct its name"
        raise InputError(
            f"{name!r} is judged per {per!r}, but the {on}s have no feature {per!r}; {advice}", "denominators"
        )
