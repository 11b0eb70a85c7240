import { addressOf } from "./address.js";
import {
  AGGREGATIONS,
  CALCULATION,
  choices,
  describeAggregation,
  find,
  METER,
  nameOf,
  propertiesOf,
  subjectOf,
  valuesOf,
} from "./catalogue.js";
import { fill, h } from "./dom.js";
import { checkbox, field, group, input, select, ticked } from "./fields.js";
import { icon } from "./icons.js";
import { tags } from "./layout.js";
import { resourcePage } from "./resource-page.js";
import { can } from "./session.js";

export default function calculationsPage() {
  return resourcePage({
    kind: CALCULATION,
    title: "Calculations",
    summary: "Named ways to measure a meter. A new one applies to all history at once.",
    related: [METER],
    columns(meters) {
      const meterOf = ({ meter_id }) => find(meters, meter_id) ?? { reference: meter_id };
      const measure = (calculation) => [
        describeAggregation(calculation.aggregation, subjectOf(calculation, meterOf(calculation))),
        calculation.persist && h("p.muted", "Running total"),
      ];
      return [
        { title: "Meter", cell: (calculation) => nameOf(meterOf(calculation)) },
        { title: "Measure", cell: measure },
        { title: "Filters", cell: (calculation) => tags(filtersOf(calculation).map((filter) => filter.join(" is "))) },
      ];
    },
    link: ({ reference }) =>
      can("USAGE.VIEW") &&
      h("a.button.quiet", { href: addressOf("usage", { calculation: reference, window: "day" }) }, "Usage"),
    form,
  });
}

function filtersOf(calculation) {
  return Object.entries(calculation?.filters ?? {}).flatMap(([name, values]) => values.map((value) => [name, value]));
}

function form(calculation, meters) {
  const meter = select(choices(meters, "id"), calculation?.meter_id, { required: true, onchange: meterChanged });
  const aggregation = select(Object.entries(AGGREGATIONS), calculation?.aggregation, { onchange: showSubject });
  const persist = checkbox(calculation?.persist);
  const [subjectPlace, filterRows] = [h("div"), h("div.stack.tight")];
  const chosenMeter = () => find(meters, meter.value);
  const isUnique = () => aggregation.value === "UNIQUE";
  let subject;

  function showSubject() {
    const options = choices(isUnique() ? propertiesOf(chosenMeter()) : valuesOf(chosenMeter()), "id");
    // What a calculation already reads stays on offer, even a metadata key or a value that is no longer linked.
    const stored = calculation?.meter_id === meter.value ? calculation : {};
    const storedId = isUnique() ? stored.meter_property_id : stored.meter_value_id;
    if (stored.metadata_key && !isUnique()) options.unshift(["", stored.metadata_key]);
    else if (aggregation.value === "COUNT" && !storedId) options.unshift(["", "All events"]);
    subject = select(options, stored.metadata_key && !isUnique() ? "" : storedId);
    fill(subjectPlace, field(isUnique() ? "Property" : "Value", subject));
  }

  function meterChanged() {
    showSubject();
    fill(filterRows);
  }

  const addFilter = (filter = []) => filterRows.append(filterRow(propertiesOf(chosenMeter()), ...filter));
  showSubject();
  for (const filter of filtersOf(calculation)) addFilter(filter);
  return {
    content: [
      field("Meter", meter, !meters.length && "A calculation measures a meter. Create one under Meters first."),
      h("div.fields", field("Aggregation", aggregation), subjectPlace),
      group(
        "Filters",
        filterRows,
        h("button.chip.adder", { type: "button", onclick: () => addFilter() }, icon("plus"), "Filter"),
      ),
      ticked("Running total: each window reaches back to the first event", persist),
    ],
    body: () => ({
      meter_id: meter.value,
      calculation_type: aggregation.value,
      [isUnique() ? "meter_property_id" : "meter_value_id"]: subject.value || undefined,
      persist: persist.checked,
      filters: filtersIn(filterRows),
    }),
  };
}

function filterRow(properties, property, value) {
  const row = h(
    "div.filter",
    select(choices(properties), property, { "aria-label": "Filtered property", required: true }),
    "is",
    input(value, { "aria-label": "Wanted value", required: true }),
    h("button.quiet", { type: "button", "aria-label": "Remove filter", onclick: () => row.remove() }, icon("close")),
  );
  return row;
}

function filtersIn(rows) {
  const byProperty = Map.groupBy(rows.children, (row) => row.querySelector("select").value);
  const wanted = (row) => row.querySelector("input").value;
  return Object.fromEntries([...byProperty].map(([property, own]) => [property, own.map(wanted)]));
}
