"""The stop times of one trip, among the millions that a feed may hold."""

from bisect import bisect
from itertools import pairwise

from advisor.formats.gtfs.feed import Feed
from advisor.formats.notes import listing, note, quote
from advisor.formats.tables.columns import Table

FIELDS = (
    "trip_id stop_id stop_sequence arrival_time departure_time pickup_type drop_off_type timepoint"
)
MOST_STRAYS = 200  # ids that trips.txt lacks, whose rows are looked at


def stop_times(feed: Feed, trip: str, trips: set[str]) -> Table:
    """A row whose id is mistyped would cost the trip a call, so rows of no known trip are read."""
    strays: dict[str, None] = {}

    def keep(found: str) -> bool:
        if found not in trips and (len(strays) < MOST_STRAYS or found.lower() == trip.lower()):
            strays[found] = None
        return found == trip or found in strays

    table = feed.table("stop_times.txt", FIELDS, keep)
    ids = table.texts("trip_id")
    own = [row for row, found in enumerate(ids) if found == trip]
    others = [row for row, found in enumerate(ids) if found != trip]
    in_other_case = [row for row in others if ids[row].lower() == trip.lower()]
    if mistyped := in_other_case or _fitting(table, own, others):
        cause = f"trips.txt has no trip {quote(ids[mistyped[0]])}; did you mean {quote(trip)}?"
        raise table.error(cause, mistyped[0], "trip_id")
    if others:
        names, first = listing((ids[row] for row in others), 3), table.row_numbers[others[0]]
        cause = f"trips.txt has no trip {names}, so its rows, from row {first} on, are not used"
        note(cause, table.file)
    return table.only(own)


def _fitting(table: Table, own: list[int], others: list[int]) -> list[int]:
    """The rows that stand next to the trip's in the file, and fit into its sequence there."""
    if not own or not others:
        return []
    sequence, numbers = table.numbers("stop_sequence", lenient=True), table.row_numbers
    fitting = []
    for row in others:
        at = bisect(own, row)
        before, after = own[max(at - 1, 0) : at], own[at : at + 1]
        is_next = any(abs(numbers[row] - numbers[each]) == 1 for each in before + after)
        in_order = [sequence[each] for each in (*before, row, *after)]
        if is_next and all(low < high for low, high in pairwise(in_order)):
            fitting.append(row)
    return fitting
