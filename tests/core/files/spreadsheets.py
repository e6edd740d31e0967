"""Saves tables as people and programs do. It shares no code with the reader."""

import csv
import gzip
import io
import json
from dataclasses import dataclass
from datetime import UTC, datetime

DATES = {
    "iso": lambda time: time.isoformat(),
    "spaced": lambda time: f"{time:%Y-%m-%d %H:%M}",
    "offset": lambda time: f"{time:%Y-%m-%dT%H:%M:%S}.000Z",
    "slashed": lambda time: f"{time.year}/{time.month}/{time.day} {time.hour}:00",
    "german": lambda time: f"{time:%d.%m.%Y %H:%M}",
    "british": lambda time: f"{time:%d/%m/%Y %H:%M}",
    "american": lambda time: f"{time.month}/{time.day}/{time.year} {time:%I:%M:%S %p}",
    "worded": lambda time: f"{time.day} {time:%B %Y %H:%M}",
    "excel": lambda time: f"{time:%d-%b-%y %H:%M}",
    "seconds": lambda time: int(time.replace(tzinfo=UTC).timestamp()),
    "milliseconds": lambda time: int(time.replace(tzinfo=UTC).timestamp()) * 1000,
    "serial": lambda time: str((time - datetime(1899, 12, 30)).total_seconds() / 86_400),
}
NUMBERS = {
    "plain": lambda number: str(number),
    "grouped": lambda number: f"{number:,}",
    "comma": lambda number: str(number).replace(".", ","),
    "german": lambda number: f"{number:,}".translate(str.maketrans(",.", ".,")),
    "french": lambda number: f"{number:,}".replace(",", "\u00a0").replace(".", ","),
    "swiss": lambda number: f"{number:,}".replace(",", "'"),
}
HEADERS = {"lower": str, "upper": str.upper, "padded": lambda name: f" {name.title()} "}


@dataclass(frozen=True)
class Form:
    kind: str = "csv"  # or rows, columns, lines
    encoding: str = "utf-8"
    gzipped: bool = False
    dates: str = "iso"
    numbers: str = "plain"
    headers: str = "lower"
    delimiter: str = ","
    newline: str = "\n"
    declared: bool = False
    titled: bool = False
    quoted: bool = False
    untidy: bool = False  # An extra column, the others reversed, and empty rows.


def save(rows, form, wrapper="counts"):
    """`rows` are dicts of text, numbers, times and None."""
    rows = [
        {name: DATES[form.dates](cell) if isinstance(cell, datetime) else cell for name, cell in row.items()}
        for row in rows
    ]
    if form.untidy:
        rows = [{"remark": 'a "b", c; d'} | dict(reversed(row.items())) for row in rows]
    if form.kind == "csv":
        text = _delimited(rows, form)
    elif form.kind == "lines":
        text = "".join(json.dumps(row) + "\n" for row in rows)
    elif form.kind == "rows":
        text = json.dumps({wrapper: rows}, indent=2 if form.titled else None, ensure_ascii=form.quoted)
    else:
        text = json.dumps({name: [row[name] for row in rows] for name in rows[0]})
    data = text.replace("\n", form.newline).encode(form.encoding)
    return gzip.compress(data, 1) if form.gzipped else data


def _delimited(rows, form):
    output = io.StringIO()
    quoting = csv.QUOTE_ALL if form.quoted else csv.QUOTE_MINIMAL
    writer = csv.writer(output, delimiter=form.delimiter, lineterminator="\n", quoting=quoting)
    if form.declared:
        output.write(f"sep={form.delimiter}\n")
    if form.titled:
        writer.writerows([["Monthly report, 2024"], []])
    writer.writerow(map(HEADERS[form.headers], rows[0]))
    for index, row in enumerate(rows):
        writer.writerow(_cell(name, cell, form) for name, cell in row.items())
        if form.untidy and index % 7 == 0:
            writer.writerows([[], [""] * len(row)])
    return output.getvalue()


def _cell(name, cell, form):
    return NUMBERS[form.numbers](cell) if name != "time" and isinstance(cell, int | float) else cell
