"""The pages of the manual."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = sorted([*ROOT.glob("*.md"), *(ROOT / "docs").rglob("*.md")])
FIGURE = re.compile(r"(?<![\d-])\d+(\.\d+)?\+?(?![\d-])")


def without_figures(text):
    """Dates stay. Figures move a little whenever detection is tuned."""
    return FIGURE.sub("#", " ".join(text.split()))
