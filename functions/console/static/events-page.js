// Browsing events by their outcome. An address that names one event, or a figure, is handed on.

import { addressOf, changed, remember } from "./address.js";
import { choices, listOf, METER } from "./catalogue.js";
import { csvButton } from "./csv-download.js";
import { fill, h } from "./dom.js";
import { bulkDeleteButton } from "./event-deletion.js";
import { eventList } from "./event-list.js";
import { lookupForm } from "./event-lookup.js";
import { eventPage } from "./event-page.js";
import { field, input, select } from "./fields.js";
import { figureEvents } from "./figure-events.js";
import { heading } from "./layout.js";
import { reprocessButton } from "./reprocess.js";
import { empty, loading } from "./states.js";

const OUTCOMES = {
  counted: {
    title: "Counted",
    selectors: { processed_details_type: "DEFAULT", deleted: "false" },
    none: ["No counted events", "Events appear here a few seconds after they are sent."],
  },
  duplicates: {
    title: "Duplicates",
    selectors: { processed_details_type: "DUPLICATE" },
    none: ["No duplicates", "An event that repeats an earlier one's reference is kept here, and never counts."],
  },
  unmatched: {
    title: "Unmatched",
    selectors: { processed_details_type: "NOT_MATCHED" },
    none: [
      "No unmatched events",
      "An event from the ingest queue that does not fit the catalogue is kept here, to be tried again.",
    ],
  },
  deleted: {
    title: "Deleted",
    selectors: { deleted: "true" },
    none: ["No deleted events", "A deleted event leaves all usage, and is kept here with who deleted it."],
  },
};

export default function eventsPage({ id, parameters }) {
  if (id || parameters.has("reference")) return eventPage(id, parameters.get("reference") ?? "");
  return parameters.has("from") && parameters.has("to") ? figureEvents(parameters) : browsing(parameters);
}

function browsing(parameters) {
  const shown = Object.hasOwn(OUTCOMES, parameters.get("show")) ? parameters.get("show") : "counted";
  const { selectors, none } = OUTCOMES[shown];
  const [outcomes, list] = [h("nav.underlined", { "aria-label": "Outcome" }), h("div")];
  const query = () =>
    changed(selectors, { meter_id: parameters.get("meter_id"), customer_id: parameters.get("customer_id") });

  function draw() {
    const tab = ([name, { title }]) =>
      h(
        "a",
        { href: addressOf("events", changed(parameters, { show: name })), "aria-current": name === shown && "page" },
        title,
      );
    fill(outcomes, Object.entries(OUTCOMES).map(tab));
    fill(list, eventList(query(), empty("events", ...none)));
  }

  function narrow({ target }) {
    parameters = changed(parameters, { [target.name]: target.value });
    remember(addressOf("events", parameters));
    draw();
  }

  async function toolbar() {
    const meters = await listOf(METER);
    const meter = select([["", "All meters"], ...choices(meters, "id")], parameters.get("meter_id"), {
      name: "meter_id",
    });
    const customer = input(parameters.get("customer_id"), { name: "customer_id", placeholder: "All customers" });
    const actions = [
      shown === "unmatched" && reprocessButton(),
      shown === "counted" && bulkDeleteButton(meters),
      csvButton("/v1/events", query, "events.csv"),
    ];
    return [
      h(
        "div.toolbar",
        { onchange: narrow },
        field("Meter", meter),
        field("Customer", customer),
        h("div.actions", actions),
      ),
      list,
    ];
  }

  draw();
  return [
    heading("Events", "Every event received, by meter, customer and time.", lookupForm()),
    outcomes,
    loading(toolbar),
  ];
}
