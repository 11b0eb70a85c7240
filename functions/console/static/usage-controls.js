// The controls of the usage page. Each one changes some parameters of the query.

import { changed } from "./address.js";
import { AGGREGATIONS, choices, find, nameOf, propertiesOf, valuesOf } from "./catalogue.js";
import { fill, h } from "./dom.js";
import { checkbox, field, input, select, ticked } from "./fields.js";
import { asOfChip, filterChips } from "./usage-filters.js";
import { filtersOf, firstMeasureOf, groupsOf, measureOf } from "./usage-query.js";
import { rangeControls } from "./usage-range.js";

export const CUSTOMER_LIST = "customers";

const WINDOWS = [
  ["", "Whole range"],
  ["minute", "Minute"],
  ["hour", "Hour"],
  ["day", "Day"],
  ["week", "Week"],
  ["month", "Month"],
];

export function usageControls(firstQuery, catalogue, choose) {
  const panel = h("section.card.controls", { "aria-label": "Query" });
  const state = {
    query: firstQuery,
    /** Text and date fields pass `redraw: false`, since replacing them would interrupt the typing. */
    change(changes, { redraw = true } = {}) {
      state.query = changes instanceof URLSearchParams ? changes : changed(state.query, changes);
      choose(state.query);
      if (redraw) draw();
    },
  };

  function draw() {
    const focused = document.activeElement.name;
    const measure = measureOf(state.query, catalogue);
    fill(
      panel,
      h(
        "div.fields",
        sourceControl(state, catalogue, measure),
        measureControls(state, measure),
        customerControl(state),
      ),
      h("div.fields", rangeControls(state), windowControl(state)),
      h(
        "div.refinements",
        groupControls(state, measure),
        h("div.chips", filterChips(state, measure.meter), asOfChip(state)),
        switches(state),
      ),
    );
    if (focused) panel.querySelector(`[name="${CSS.escape(focused)}"]`)?.focus();
  }

  draw();
  return panel;
}

function sourceControl(state, { meters, calculations }, { calculation, meter }) {
  const chosen = state.query.has("calculation") ? calculation : meter;
  const options = (label, resources) =>
    resources.length > 0 &&
    h(
      "optgroup",
      { label },
      resources.map((one) => h("option", { value: one.id, selected: one === chosen }, nameOf(one))),
    );

  function onchange({ target }) {
    const next = [...meters, ...calculations].find(({ id }) => id === target.value);
    const stale = ["calculation", "meter", "value", "property", "aggregation", "persist", "group_by"];
    stale.push(...filtersOf(state.query).map(([property]) => `filter[${property}]`));
    state.change({
      ...Object.fromEntries(stale.map((name) => [name, null])),
      ...(meters.includes(next) ? firstMeasureOf(next) : { calculation: next.reference }),
    });
  }

  const unknown = !chosen && h("option", state.query.get("calculation") ?? state.query.get("meter"));
  const control = h(
    "select",
    { name: "source", onchange },
    unknown,
    options("Meters", meters),
    options("Calculations", calculations),
  );
  return field("Meter or calculation", control);
}

function measureControls(state, { meter, aggregation, subject }) {
  const isFixed = state.query.has("calculation");
  const candidatesFor = (wanted) => (wanted === "UNIQUE" ? propertiesOf(meter) : valuesOf(meter));
  const isPossible = (name) => name === aggregation || name === "COUNT" || candidatesFor(name).length > 0;
  const possible = Object.entries(AGGREGATIONS).filter(([name]) => isPossible(name));

  function measure(wanted, reference) {
    const isUnique = wanted === "UNIQUE";
    state.change({ aggregation: wanted, value: !isUnique && reference, property: isUnique && reference });
  }

  function aggregationChanged({ target: { value: wanted } }) {
    const candidates = candidatesFor(wanted);
    measure(wanted, wanted !== "COUNT" && (find(candidates, subject?.id) ?? candidates[0])?.reference);
  }

  const aggregations = select(possible, aggregation, {
    name: "aggregation",
    disabled: isFixed,
    onchange: aggregationChanged,
  });
  const none = aggregation === "COUNT" ? [["", "All events"]] : subject ? [] : [["", "Choose…"]];
  const subjects = select([...none, ...choices(candidatesFor(aggregation))], subject?.reference, {
    name: "subject",
    disabled: isFixed,
    onchange: ({ target }) => measure(aggregation, target.value),
  });
  return [field("Aggregation", aggregations), field(aggregation === "UNIQUE" ? "Property" : "Value", subjects)];
}

function customerControl(state) {
  const onchange = ({ target }) => state.change({ customer: target.value }, { redraw: false });
  return field(
    "Customer",
    input(state.query.get("customer"), { type: "search", placeholder: "All customers", list: CUSTOMER_LIST, onchange }),
  );
}

function windowControl(state) {
  const onchange = ({ target }) => state.change({ window: target.value });
  return field("Window", select(WINDOWS, state.query.get("window") ?? "", { name: "window", onchange }));
}

function groupControls(state, { meter }) {
  const groups = groupsOf(state.query);
  const chip = (property) => {
    const others = groups.filter((reference) => reference !== property.reference);
    const onchange = ({ target }) =>
      state.change({ group_by: (target.checked ? [...others, property.reference] : others).join(",") });
    const box = checkbox(groups.includes(property.reference), { name: `group ${property.id}`, onchange });
    return h("label.chip", box, nameOf(property));
  };
  const chips = propertiesOf(meter).map(chip);
  return chips.length > 0 && h("div.chips", { role: "group", "aria-label": "Group by" }, h("span", "Group by"), chips);
}

function switches(state) {
  const flag = (label, name) => {
    const onchange = ({ target }) => state.change({ [name]: target.checked && "true" });
    return ticked(label, checkbox(state.query.get(name) === "true", { name, onchange }));
  };
  return h(
    "div.chips.switches",
    flag("Combine customers", "combine"),
    !state.query.has("calculation") && flag("Running total", "persist"),
  );
}
