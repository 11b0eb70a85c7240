import { addressOf, changed, currentAddress, remember } from "./address.js";
import { abandonReads } from "./api.js";
import { copyButton } from "./buttons.js";
import { CALCULATION, listOf, METER, takesEvents } from "./catalogue.js";
import { csvButton } from "./csv-download.js";
import { fill, h } from "./dom.js";
import { heading } from "./layout.js";
import { can } from "./session.js";
import { empty, loading } from "./states.js";
import { CUSTOMER_LIST, usageControls } from "./usage-controls.js";
import { firstMeasureOf, measureOf } from "./usage-query.js";
import { usageResults } from "./usage-results.js";

export default function usagePage({ parameters }) {
  const actions = h("div.actions");
  return [
    heading("Usage", "What each customer used, to the last digit.", actions),
    loading(async () => {
      const [meters, calculations] = await Promise.all([listOf(METER), listOf(CALCULATION)]);
      let query = parameters;
      if (!query.has("meter") && !query.has("calculation")) {
        if (!meters.length) return nothingToMeasure();
        query = changed(query, { ...firstMeasureOf(meters.find(takesEvents) ?? meters[0]), window: "day" });
        history.replaceState(null, "", addressOf("usage", query));
      }
      fill(
        actions,
        copyButton("Copy link", () => location.href, "link"),
        csvButton("/v1/usage", () => currentAddress().parameters, "usage.csv"),
      );
      return explorer(query, { meters, calculations });
    }),
  ];
}

function explorer(firstQuery, catalogue) {
  const results = h("div");
  // No route lists customers, so the Customer field offers those that the answers so far have named.
  const [customers, names] = [h("datalist", { id: CUSTOMER_LIST }), new Set()];
  const met = (more) => {
    for (const name of more) names.add(name);
    fill(
      customers,
      [...names].map((value) => h("option", { value })),
    );
  };
  const show = (query) =>
    fill(
      results,
      loading(() => usageResults(query, measureOf(query, catalogue), met)),
    );

  function choose(query) {
    remember(addressOf("usage", query));
    abandonReads();
    show(query);
  }

  show(firstQuery);
  return [usageControls(firstQuery, catalogue, choose), customers, results];
}

function nothingToMeasure() {
  if (!can("METER.VIEW")) {
    return empty("keys", "Your key cannot list meters", "Open a link to a view, or use a key that has METER.VIEW.");
  }
  const create = can("METER.CREATE") && h("a.button.primary", { href: "#/meters" }, "Set up a meter");
  return empty("usage", "Nothing is metered yet", "Usage appears here once a meter has taken its first event.", create);
}
