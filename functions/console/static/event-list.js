import { gather, pages } from "./api.js";
import { actionButton } from "./buttons.js";
import { fill, h } from "./dom.js";
import { addressOfEvent, outcomeBadge, outcomeOf, quantitiesOf } from "./event.js";
import { absent } from "./layout.js";
import { counted } from "./quantity.js";
import { loading } from "./states.js";
import { table } from "./table.js";
import { formatTimestamp } from "./time.js";

const EVENTS_PER_STEP = 50;
const MOST_VALUE_COLUMNS = 3;

/** The events that `query` selects, with a button for more. `nothing` is shown if there are none. */
export function eventList(query, nothing) {
  return loading(async () => {
    const walk = pages("/v1/events", [...query, ["limit", EVENTS_PER_STEP]]);
    const events = [];
    const [rows, count] = [h("div"), h("span")];
    const more = actionButton("Show more", step);

    async function step() {
      const gathered = await gather(walk, EVENTS_PER_STEP);
      events.push(...gathered.items);
      fill(rows, eventTable(events));
      fill(count, (gathered.more ? "The first " : "") + counted(events.length, "event"));
      more.hidden = !gathered.more;
    }

    await step();
    return events.length ? h("section.card", { "aria-label": "Events" }, rows, h("footer", count, more)) : nothing;
  });
}

export function eventTable(events) {
  const reference = (event) => h("a", { href: addressOfEvent(event) }, event.event_reference ?? "No reference");
  const unmatched = events.filter((event) => outcomeOf(event) === "unmatched").length;
  const columns = [
    { title: "Reference", kind: "reference", cell: reference },
    { title: "Meter", cell: (event) => event.meter_reference ?? absent() },
    { title: "Customer", cell: (event) => event.customer_reference ?? absent() },
    { title: "Timestamp", kind: "unbroken", cell: (event) => formatTimestamp(event.timestamp) },
    ...valueColumns(events),
    unmatched > 0 && { title: "Reason", kind: "prose", cell: (event) => event.processed_details.not_matched?.reason },
    unmatched < events.length && { title: "Outcome", cell: outcomeBadge },
  ];
  return table(columns, events);
}

/** A column for each value while they are few, as with one meter; otherwise one column for all. */
function valueColumns(events) {
  const names = [...new Set(events.flatMap((event) => [...quantitiesOf(event).keys()]))];
  if (names.length <= MOST_VALUE_COLUMNS) {
    return names.map((name) => ({ title: name, kind: "number", cell: (event) => quantitiesOf(event).get(name) }));
  }
  const line = ([name, quantity]) => h("div", h("span.muted", name), " ", quantity);
  return [{ title: "Values", kind: "number", cell: (event) => [...quantitiesOf(event)].map(line) }];
}
