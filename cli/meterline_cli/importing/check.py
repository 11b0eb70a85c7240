"""Reading every row into an event or a fault, before anything is sent."""

from collections.abc import Iterable

from meterline import limits
from meterline_cli.importing import references
from meterline_cli.importing.conversion import Converter, Draft, Fault
from meterline_cli.importing.layout import Layout
from meterline_cli.importing.lookalikes import Lookalikes
from meterline_cli.importing.options import Note
from meterline_cli.importing.staging import Staging
from meterline_cli.importing.table import Row
from meterline_cli.importing.tally import Tally
from meterline_client import Amount, Event

_TOTALS_ROW = "looks like a total of the rows above, and would count them twice. Delete it, or pass --skip-bad."
_TOO_LARGE = f"makes an event of over {limits.EVENT_BYTES // 1024} KB. Import fewer properties."


def check(rows: Iterable[Row], layout: Layout, converter: Converter, staging: Staging, note: Note) -> Tally:
    tally, customers = Tally(), Lookalikes(note)
    for row in rows:
        draft = converter.convert(row)
        faults = [Fault(row.line, None, _TOTALS_ROW)] if tally.is_restated_by(row, draft) else draft.faults
        if faults:
            staging.add_faults(faults)
            continue
        body = _event(layout.meter, draft, _reference(layout.meter, draft, staging, note)).to_json()
        if len(body.encode()) > limits.EVENT_BYTES:
            staging.add_faults([Fault(row.line, None, _TOO_LARGE)])
            continue
        staging.add_event(row.line, body)
        tally.add(draft)
        customers.add(draft.customer)
    if layout.timestamp and tally.undated:
        note(f"Rows without a timestamp are dated when they are received. The file has {tally.undated:,}.")
    return tally


def _reference(meter: str, draft: Draft, staging: Staging, note: Note) -> str:
    if draft.reference:
        if staging.occurrence(draft.reference) > 1:
            note("Some rows share a reference. Only the first of each counts, though the totals here include all.")
        return draft.reference
    fingerprint = references.fingerprint(meter, draft)
    occurrence = staging.occurrence(fingerprint)
    if occurrence > 1:
        note(
            "Some rows are alike in every imported column. Each counts, but their like in another file would be "
            "taken as already loaded. --reference tells rows apart for certain."
        )
    return references.reference(fingerprint, occurrence)


def _event(meter: str, draft: Draft, reference: str) -> Event:
    values = {
        name: Amount(number, currency) if currency else number for name, (number, currency) in draft.values.items()
    }
    return Event(meter, draft.customer, reference, draft.timestamp, values, draft.properties)
