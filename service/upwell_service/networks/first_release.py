"""The first release's `upwell push` reads a network's settings, and stops at any that it does not know.

So it is not shown the later ones while they have their defaults. It still stops where one is set, which is right:
it would read the files without that setting.
"""

from collections.abc import Mapping
from typing import Any

from upwell.domain.settings import Settings

_ITS_SETTINGS = {
    *("slice", "timezone", "baseline", "baseline_method", "detectors", "false_alerts_per_year", "absent"),
    *("empty_slice", "grace", "auto_close", "correction_window", "grow", "edge_types", "weighted", "measurements"),
    *("holidays", "exclude", "min_count", "min_ratio"),
}
_LATER_DEFAULTS = Settings().model_dump(mode="json", exclude=_ITS_SETTINGS)


def is_first_client(headers: Mapping[str, str]) -> bool:
    """Of a GET. That client does not name itself, but it declares a JSON body even there."""
    return headers.get("user-agent", "").startswith("python-httpx/") and "content-type" in headers


def without_later_defaults(document: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in document.items() if (name, value) not in _LATER_DEFAULTS.items()}
