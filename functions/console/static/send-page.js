// A form for one meter's events, beside the same event as JSON, curl and Python.

import { addressOf, remember } from "./address.js";
import { post } from "./api.js";
import { copyButton, whileBusy } from "./buttons.js";
import { choices, find, listOf, METER, takesEvents } from "./catalogue.js";
import { fill, h } from "./dom.js";
import { addressOfEvent } from "./event.js";
import { eventForm } from "./event-form.js";
import { EXAMPLES, INGEST_PATH } from "./examples.js";
import { field, select } from "./fields.js";
import { card, heading } from "./layout.js";
import { can, credentials } from "./session.js";
import { empty, errorNotice, loading, notice } from "./states.js";
import { tabs } from "./tabs.js";

export default function sendPage({ parameters }) {
  return [
    heading("Send an event", "Fill in an event for a meter, and get it ready to paste into your code."),
    loading(async () => {
      const meters = (await listOf(METER)).filter(takesEvents);
      if (!meters.length) {
        const link = h("a.button", { href: addressOf("meters") }, "Go to meters");
        return empty("send", "No meter takes events", "An event needs a meter that is active.", link);
      }
      const place = h("div");
      const show = () => fill(place, workbench(find(meters, picker.value)));
      const picker = select(choices(meters), find(meters, parameters.get("meter"))?.reference, {
        onchange() {
          remember(addressOf("send", { meter: picker.value }));
          show();
        },
      });
      return [h("div.toolbar", field("Meter", picker)), show()];
    }),
  ];
}

function workbench(meter) {
  const form = eventForm(meter);
  const example = exampleCard(form.event);
  const outcome = h("div.problems", { "aria-live": "polite" });
  const button = can("METER_DATA.INGEST") && h("button.primary", "Send event");

  async function send() {
    try {
      fill(outcome, accepted(await post(INGEST_PATH, form.event())));
      form.renewReference();
      example.redraw();
    } catch (error) {
      // The reference is kept, so that trying again cannot count the event twice.
      fill(outcome, errorNotice("The event was not accepted", error));
    }
    outcome.scrollIntoView({ block: "nearest" });
  }

  function onsubmit(event) {
    event.preventDefault();
    if (button) whileBusy(button, send);
  }

  return h(
    "div.columns.even",
    h(
      "form.card.padded.stack",
      { onsubmit, oninput: example.redraw },
      form.content,
      outcome,
      button && h("div.actions", button, h("p.hint", "It counts like any other event.")),
    ),
    example.element,
  );
}

function exampleCard(event) {
  const code = h("pre", { tabindex: "0" });
  let language = "JSON";
  const redraw = () =>
    fill(code, EXAMPLES[language](event(), { url: location.origin, platform: credentials().platform }));
  const languages = tabs(
    "Language",
    Object.keys(EXAMPLES).map((name) => [name, name]),
    language,
    (chosen) => {
      language = chosen;
      redraw();
    },
  );
  const actions = [languages, copyButton("Copy", () => code.textContent)];
  const footer = h("footer", h("p", "curl and Python read your key from ", h("code", "METERLINE_API_KEY"), "."));
  return { element: card({ title: "Example", actions }, redraw(), footer), redraw };
}

function accepted(event) {
  const link = can("METER_DATA.VIEW") && h("a", { href: addressOfEvent(event) }, "See whether it counted");
  return notice("good", "The event was accepted", h("p", h("code", event.event_reference), " ", link));
}
