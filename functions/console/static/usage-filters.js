// Chips that narrow the usage query: by a property's value, and by when events were received.

import { choices, propertiesOf } from "./catalogue.js";
import { openDialog } from "./dialog.js";
import { h } from "./dom.js";
import { field, input, select } from "./fields.js";
import { icon } from "./icons.js";
import { formatMinute, timestampOfWall, wallOfParameter, wallTime } from "./time.js";
import { filtersOf, zoneOf } from "./usage-query.js";

export function filterChips(state, meter) {
  const chip = ([property, value]) =>
    removable(`${property} is ${value}`, () => {
      const query = new URLSearchParams(state.query);
      query.delete(`filter[${property}]`, value);
      state.change(query);
    });
  const properties = propertiesOf(meter);
  return [
    filtersOf(state.query).map(chip),
    properties.length > 0 && adder("Filter", () => askForFilter(state, properties)),
  ];
}

export function asOfChip(state) {
  const asOf = state.query.get("as_of");
  if (!asOf) return adder("As of", () => askForInstant(state));
  const wall = wallOfParameter(asOf, zoneOf(state.query));
  return removable(`As of ${wall ? formatMinute(wall) : asOf}`, () => state.change({ as_of: null }));
}

function askForFilter(state, properties) {
  const property = select(choices(properties));
  const value = input("", { required: true });
  openDialog({
    title: "Add a filter",
    content: [
      field("Property", property),
      field("Equals", value, "Filters on one property match any of their values. Every filtered property must match."),
    ],
    action: "Add filter",
    submit: () => state.change(new URLSearchParams([...state.query, [`filter[${property.value}]`, value.value]])),
  });
}

function askForInstant(state) {
  const zone = zoneOf(state.query);
  const instant = input(wallTime(Date.now(), zone).slice(0, 16), { type: "datetime-local", required: true });
  openDialog({
    title: "Usage as it stood",
    content: field(
      `As of (${zone})`,
      instant,
      "Leaves out what was received or deleted later, as an invoice made then did.",
    ),
    action: "Apply",
    submit: () => state.change({ as_of: timestampOfWall(instant.value, zone) }),
  });
}

function adder(label, onclick) {
  return h("button.chip.adder", { name: label, onclick }, icon("plus"), label);
}

function removable(text, onclick) {
  return h("button.chip.on", { "aria-label": `Remove: ${text}`, onclick }, text, icon("close"));
}
