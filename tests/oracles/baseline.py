"""The window's robust means, one series and one weekday at a time."""

import math


def weekday_sums(rows, noise):
    """`rows` are (value, level, held) of one weekday. Returns the clipped values' sum and the levels' sum."""
    rows = [row for row in rows if not math.isnan(row[0])]
    calm = [row for row in rows if not row[2]]
    held = len(rows) - len(calm)
    if calm and not (held >= 3 and held > len(calm)):
        rows = calm
    values = [value for value, _, _ in rows]
    if len(rows) >= 3:
        middle = sorted(rows, key=lambda row: row[0] / row[1])[1:-1]
        centre, reach = sum(row[0] for row in middle) / sum(row[1] for row in middle), 2.5 * noise
        values = []
        for value, level, _ in rows:
            usual = centre * level
            spread = reach * math.sqrt(usual + 0.5)
            values.append(min(max(value, usual - spread), usual + spread + reach**2 / 4))
    return sum(values), sum(level for _, level, _ in rows)


def mean_over(weekdays, rows_by_day, noise):
    sums = [
        weekday_sums([row for day, row in rows_by_day.items() if day % 7 == weekday], noise) for weekday in weekdays
    ]
    level = sum(level for _, level in sums)
    return sum(total for total, _ in sums) / level if level else math.nan
