import { addressOf, changed } from "./address.js";
import { h } from "./dom.js";
import { card } from "./layout.js";
import { compare, counted, formatQuantity } from "./quantity.js";

const MOST_SHOWN = 8;

/** Ranks the customers' totals. Each currency is ranked apart, since amounts in two cannot be compared. */
export function topCustomers(query, { items, more }) {
  const rankings = [...Map.groupBy(items, (row) => row.currency).values()].map((rows) => ranking(query, rows));
  return card(
    { title: "Top customers", note: more && `Among the first ${counted(items.length, "customer")}` },
    rankings,
  );
}

function ranking(query, rows) {
  const top = rows.toSorted((left, right) => compare(right.value, left.value)).slice(0, MOST_SHOWN);
  const longest = Math.max(...top.map((row) => Math.abs(Number(row.value))));
  const entry = (row) => {
    const bar = h("span.bar");
    bar.style.width = `${(100 * Math.abs(Number(row.value))) / (longest || 1)}%`;
    const href = addressOf("usage", changed(query, { customer: row.customer_reference, combine: null }));
    const label = [h("bdi", row.customer_reference), h("span.number", formatQuantity(row.value, row.currency))];
    return h("li", h("a", { href }, label, h("span.track", bar)));
  };
  return h("ol.ranking", top.map(entry));
}
