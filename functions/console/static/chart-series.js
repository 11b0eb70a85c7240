// Sorts usage rows into the few coloured series that a chart can show.

import { compare, sum } from "./quantity.js";

const COLOURS = 7;

/**
 * The largest series first, each as `{label, colour, rows}`. Past the last colour, series that may be added become
 * one, and those that may not are counted in `omitted`.
 */
export function seriesOf(rows, stacked) {
  const manyCustomers = rows.some((row) => row.customer_reference !== rows[0].customer_reference);
  const all = [...Map.groupBy(rows, (row) => JSON.stringify([row.customer_reference, row.group])).values()]
    .map((own) => ({ label: labelOf(own[0], manyCustomers), rows: own, size: sum(own.map((row) => row.value)) }))
    .sort((left, right) => compare(right.size, left.size));
  const series = all.slice(0, COLOURS).map((one, index) => ({ ...one, colour: `colour-${index}` }));
  const rest = all.slice(COLOURS);
  if (!stacked || !rest.length) return { series, omitted: rest.length };
  return { series: [...series, merged(rest)], omitted: 0 };
}

function labelOf(row, manyCustomers) {
  const groups = Object.entries(row.group ?? {}).map(([property, value]) => value ?? `No ${property}`);
  const parts = manyCustomers || !groups.length ? [row.customer_reference ?? "All customers", ...groups] : groups;
  return parts.join(" · ");
}

function merged(rest) {
  const windows = Map.groupBy(
    rest.flatMap((one) => one.rows),
    (row) => row.window_start,
  );
  const rows = [...windows.values()].map((own) => ({ ...own[0], value: sum(own.map((row) => row.value)) }));
  return { label: `${rest.length} more`, colour: "colour-rest", rows, isMerged: true };
}
