"""Writes the dashboard's country outlines from Natural Earth's 1:50m countries, which are in the public domain.

npm pack world-atlas@2.0.2 && tar xzf world-atlas-2.0.2.tgz
python scripts/trace_land.py package/countries-50m.json
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from upwell.arrays import Floats

TARGET = Path(__file__).parents[1] / "service/upwell_service/dashboard/static/map/land-outlines.js"
HEADER = """\
// Written by scripts/trace_land.py from Natural Earth's 1:50m countries (public domain).
// Each ring is an encoded polyline of longitude and latitude, in hundredths of a degree.
"""
TOLERANCE_DEGREES = 0.04  # Under a pixel on a map of a continent.
LEAST_SPAN_DEGREES = 0.25
ANTARCTIC_LATITUDE = -60  # A ring around the pole does not close on a Mercator map.


def simplified(line: Floats) -> Floats:
    """Douglas and Peucker's method. It keeps both ends, so two countries still share their border."""
    if len(line) < 3:
        return line
    chord, offsets = line[-1] - line[0], line - line[0]
    along = np.clip(offsets @ chord / max(chord @ chord, 1e-12), 0, 1)
    distances = np.hypot(*(offsets - along[:, None] * chord).T)
    farthest = int(distances.argmax())
    if distances[farthest] < TOLERANCE_DEGREES:
        return line[[0, -1]]
    return np.vstack([simplified(line[: farthest + 1])[:-1], simplified(line[farthest:])])


def rings(atlas: dict[str, Any]) -> Iterator[Floats]:
    scale, shift = atlas["transform"]["scale"], atlas["transform"]["translate"]
    arcs = [simplified(unwrapped(np.cumsum(arc, axis=0) * scale + shift)) for arc in atlas["arcs"]]
    for country in atlas["objects"]["countries"]["geometries"]:
        for outer, *_holes in country["arcs"] if country["type"] == "MultiPolygon" else [country["arcs"]]:
            ring = unwrapped(np.vstack([(arcs[arc] if arc >= 0 else arcs[~arc][::-1])[1:] for arc in outer]))
            if len(ring) > 2 and np.ptp(ring, axis=0).max() > LEAST_SPAN_DEGREES and ring[0, 1] > ANTARCTIC_LATITUDE:
                yield ring


def unwrapped(line: Floats) -> Floats:
    """Without the jump at the date line."""
    return np.column_stack([np.unwrap(line[:, 0], period=360), line[:, 1]])


def encoded(ring: Floats) -> str:
    letters = []
    for step in np.diff(np.rint(ring * 100).astype(int), axis=0, prepend=0).ravel().tolist():
        bits = ~(step << 1) if step < 0 else step << 1
        while bits >= 32:
            letters.append(chr(63 + 32 + bits % 32))
            bits //= 32
        letters.append(chr(63 + bits))
    return "".join(letters)


if __name__ == "__main__":
    outlines = [encoded(ring) for ring in rings(json.loads(Path(sys.argv[1]).read_text()))]
    TARGET.write_text(f"{HEADER}export const OUTLINES = {json.dumps(outlines, indent=2)};\n")
