// One figure of the usage page, above the events that make it up: the answer to a dispute.

import { changed } from "./address.js";
import { CALCULATION, listOf, METER, nameOf } from "./catalogue.js";
import { csvButton } from "./csv-download.js";
import { h } from "./dom.js";
import { eventList } from "./event-list.js";
import { facts, heading } from "./layout.js";
import { formatQuantity } from "./quantity.js";
import { can } from "./session.js";
import { empty, loading } from "./states.js";
import { formatRange } from "./time.js";
import { filtersOf, measureOf } from "./usage-query.js";
import { combinedTotals } from "./usage-totals.js";

export function figureEvents(query) {
  return [
    heading(
      "Events behind this figure",
      "These, and no others, make up the figure.",
      csvButton("/v1/events", () => query, "events.csv"),
    ),
    loading(() => selection(query)),
    eventList(
      query,
      empty("events", "No events in this window", "They may have been deleted since the figure was shown."),
    ),
  ];
}

async function selection(query) {
  const [meters, calculations, total] = await Promise.all([listOf(METER), listOf(CALCULATION), totalOf(query)]);
  const { title, meter } = measureOf(query, { meters, calculations });
  const described = facts([
    total ? [title, h("strong", formatQuantity(total.value, total.currency))] : ["Measure", title],
    ["Meter", meter && nameOf(meter)],
    ["Customer", query.get("customer") ?? "All customers"],
    ["Window", formatRange(query.get("from"), query.get("to"))],
    ["Time zone", query.get("time_zone")],
    ["Currency", query.get("currency")],
    ["As of", query.get("as_of")],
    ...filtersOf(query),
    ...query.getAll("without").map((property) => [property, "None"]),
  ]);
  return h("section.card.selection", { "aria-label": "Figure" }, described);
}

/** The figure is asked for again, so that it agrees with the list even if events have come or gone since the click. */
async function totalOf(query) {
  const totals = can("USAGE.VIEW") ? await combinedTotals(changed(query, { currency: null })) : [];
  return totals.find((row) => row.currency === query.get("currency"));
}
