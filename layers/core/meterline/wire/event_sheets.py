"""Events as CSV, and the header that `meterline import` reads back."""

from collections.abc import Iterable, Sequence

from meterline import spreadsheets
from meterline.catalogue.resources import Meter, Resource, Value
from meterline.catalogue.view import View
from meterline.spreadsheets import as_text
from meterline.web.replies import to_json
from meterline.wire.event_replies import EventReply

_FIXED = ("id", "reference", "customer_reference", "meter_reference", "timestamp", "created_at", "type", "deleted_at")


def import_header(view: View, meter: Meter) -> str:
    linked = view.by_ids([*meter.linked(Value), *meter.links])
    return spreadsheets.line(["reference", "customer_reference", "timestamp", *_columns(linked.values())])


class EventSheet:
    def __init__(self, view: View, meters: Sequence[Meter]) -> None:
        linked = view.by_ids(each for meter in meters for each in (*meter.links, *meter.unlinked))
        # Oldest first, so that something created between two pages adds a column and moves none.
        self._columns = _columns(sorted(linked.values(), key=lambda each: (each.created, each.id)))

    def header(self) -> str:
        return spreadsheets.line([*_FIXED, "metadata", *self._columns])

    def line(self, event: EventReply) -> str:
        cells = dict.fromkeys(self._columns, "")
        for value in event.meter_values:
            amount = value.get("amount")
            cells[f"value:{value['reference']}"] = amount["quantity"] if amount else value["number"]
            if amount:
                cells[f"currency:{value['reference']}"] = amount["currency"]
        metadata = {}
        for each in event.meter_properties:
            if (column := f"property:{each['reference']}") in cells:
                cells[column] = as_text(each["value"])
            else:
                metadata[each["reference"]] = each["value"]
        texts = map(as_text, (event.event_reference, event.customer_reference, event.meter_reference))
        fate = event.processed_details and event.processed_details.type
        fixed = [event.id, *texts, event.timestamp, event.created_at, fate, event.deleted_at]
        return spreadsheets.line([*fixed, to_json(metadata) if metadata else "", *cells.values()])


def _columns(linked: Iterable[Resource]) -> list[str]:
    columns = []
    for each in linked:
        columns.append(f"{each.noun}:{each.reference}")
        if isinstance(each, Value) and each.type == "AMOUNT":
            columns.append(f"currency:{each.reference}")
    return columns
