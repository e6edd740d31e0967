"""With a reporting delay, rows for closed slices are news on the slice in which they arrive."""

from upwell.domain.durations import HOUR
from upwell.domain.reports import file_on_arrival
from upwell_service.ingest.batches import Posting, Rows
from upwell_store.networks.status import Status


def file_late_reports(rows: Rows, posting: Posting, status: Status) -> tuple[Rows, bool]:
    """The rows by the slice in which they were reported, and whether to close the last of those.

    If that slice closes before they are stored, they are late counts of it, and it is judged again.
    """
    settings, closed = status.settings, status.closed_through
    if closed is None or not rows.slices or rows.slices[0].slice > closed:
        return rows, posting.close
    last, current = rows.slices[-1].slice, settings.clock.slice_at(status.now)
    arrival = max(closed + 1, min(last, current))
    # A short slice that is over must fall quiet to close, so a trickle of late batches is kept out of it.
    if last <= closed and settings.clock.seconds <= HOUR and settings.auto_close and current == closed + 2:
        arrival = current
    slices = file_on_arrival(rows.slices, posting.mode, closed, arrival, settings.delay_slices)
    notes = list(rows.notes)
    if any(
        column.ages is None for counts in rows.slices if counts.slice <= closed for column in counts.columns.values()
    ):
        notes.append(f"Rows for closed slices count as reported in the slice {settings.clock.label(arrival)}.")
        if arrival - rows.slices[0].slice > settings.delay_slices:
            notes.append("Those that are later than reporting_delay are kept, but cannot alert.")
    return Rows(slices, notes, rows.grown), posting.close and last > closed
