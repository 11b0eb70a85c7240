// The usage page's address is a usage query. This reads it against the catalogue and derives related queries.

import { addressOf, changed } from "./address.js";
import { describeAggregation, find, nameOf, subjectOf, valuesOf } from "./catalogue.js";
import { can } from "./session.js";
import { isKnownZone } from "./time.js";

const NOT_SELECTORS = { window: null, group_by: null, combine: null, limit: null, cursor: null };

/** What `query` measures, whether it spells that out or names a calculation. */
export function measureOf(query, { meters, calculations }) {
  const calculation = find(calculations, query.get("calculation"));
  const meter = find(meters, calculation?.meter_id ?? query.get("meter"));
  // A key that may not view calculations cannot learn the aggregation of one that a link names.
  const aggregation = query.has("calculation") ? calculation?.aggregation : aggregationOf(query);
  const onlyValue = aggregation !== "COUNT" && valuesOf(meter).length === 1 ? valuesOf(meter)[0].id : null;
  const spelled = {
    aggregation,
    meter_value_id: query.get("value") ?? onlyValue,
    meter_property_id: query.get("property"),
  };
  // A key that may not view meters knows the value or property only by what the link calls it.
  const named = query.get(aggregation === "UNIQUE" ? "property" : "value");
  const subject = subjectOf(calculation ?? spelled, meter) ?? (named ? { reference: named } : undefined);
  return {
    calculation,
    meter,
    aggregation,
    subject,
    title: calculation ? nameOf(calculation) : (query.get("calculation") ?? describeAggregation(aggregation, subject)),
    adds: aggregation === "SUM" || aggregation === "COUNT",
  };
}

/** The parameters that choose a meter's most likely measure. */
export function firstMeasureOf(meter) {
  const [value] = valuesOf(meter);
  return value ? { meter: meter.reference, value: value.reference } : { meter: meter.reference, aggregation: "COUNT" };
}

/** An unknown zone is the service's to refuse, and must not break the controls that would mend it. */
export function zoneOf(query) {
  const zone = query.get("time_zone") ?? "UTC";
  return isKnownZone(zone) ? zone : "UTC";
}

export function groupsOf(query) {
  return query.get("group_by")?.split(",") ?? [];
}

/** `[property, value]` for each filter. */
export function filtersOf(query) {
  return [...query].filter(([name]) => /^filter\[.+\]$/.test(name)).map(([name, value]) => [name.slice(7, -1), value]);
}

/** The same events as `query`, as one row for each customer and currency. */
export function totalsQuery(query) {
  return changed(query, NOT_SELECTORS);
}

/** The address that lists the events behind one row, or null if this key may not see events. */
export function eventsBehind(query, row) {
  if (!can("METER_DATA.VIEW")) return null;
  const selectors = changed(totalsQuery(query), {
    customer: row.customer_reference ?? query.get("customer"),
    from: row.window_start,
    to: row.window_end,
    currency: row.currency,
    // Left out, it would be COUNT there, which also takes in events that lack the value.
    aggregation: !query.has("calculation") && aggregationOf(query),
  });
  for (const [property, value] of Object.entries(row.group ?? {})) {
    if (value === null) selectors.append("without", property);
    else selectors.set(`filter[${property}]`, value);
  }
  return addressOf("events", selectors);
}

function aggregationOf(query) {
  return query.get("aggregation")?.toUpperCase() ?? "SUM";
}
