// A usage query's total over all of its customers and its whole range, as one row for each currency.

import { changed } from "./address.js";
import { getAll } from "./api.js";
import { sum } from "./quantity.js";
import { totalsQuery } from "./usage-query.js";

/** `customers` are each customer's totals. The service is asked only where those cannot simply be added. */
export async function totalsOf(query, measure, customers) {
  const byCurrency = [...Map.groupBy(customers.items, (row) => row.currency).values()];
  if (customers.more || (!measure.adds && byCurrency.some((rows) => rows.length > 1))) return combinedTotals(query);
  return byCurrency.map((rows) => ({
    ...rows[0],
    customer_reference: null,
    value: sum(rows.map((row) => row.value)),
    event_count: rows.reduce((count, row) => count + row.event_count, 0),
  }));
}

/** None if the service refuses, as it does when there are too many customers to combine. */
export async function combinedTotals(query) {
  try {
    return await getAll("/v1/usage", changed(totalsQuery(query), { combine: "true" }));
  } catch (error) {
    if (error.status === 400) return [];
    throw error;
  }
}
