"""Rates, measurements and plain counts have calm tails of different lengths, so each family is calibrated alone.

Otherwise the odd slow call would set the bar for an error rate that is always zero.
"""

from dataclasses import replace

from upwell.domain.findings import Finding, Proposals
from upwell.domain.settings import Settings

_FAMILIES = ("", " of rates", " of measurements")


def by_family(proposals: list[Proposals], settings: Settings) -> list[Proposals]:
    """Each test as one for each family, on a network that has rates."""
    if not settings.denominators:
        return proposals

    def family(finding: Finding) -> str:
        name = finding.features[0]
        return _FAMILIES[2 if name in settings.measurements else name in settings.denominators]

    return [
        each._replace(
            test=replace(each.test, name=each.test.name + suffix),
            findings=[finding for finding in each.findings if family(finding) == suffix],
        )
        for each in proposals
        for suffix in _FAMILIES
    ]
