// The usage query's range and time zone. A preset writes its dates into the query, so a shared link never drifts.

import { field, input, select } from "./fields.js";
import { wallOfParameter, wallTime } from "./time.js";
import { zoneOf } from "./usage-query.js";

const TYPING_PAUSE = 500;

export function rangeControls(state) {
  const zone = zoneOf(state.query);
  const presets = presetsIn(zone);
  // Without a range, the service answers for the current month.
  const isDefault = !state.query.has("from") && !state.query.has("to");
  const edgeOf = (name) => (isDefault ? presets["This month"][name] : (state.query.get(name) ?? ""));
  const names = Object.keys(presets);
  const current = names.find((name) => presets[name].from === edgeOf("from") && presets[name].to === edgeOf("to"));
  const preset = select([...names.map((name) => [name, name]), ["custom", "Custom"]], current ?? "custom", {
    name: "range",
    onchange: ({ target }) => (target.value === "custom" ? from.focus() : state.change(presets[target.value])),
  });

  let pause;
  // The service reads a time without an offset in the query's zone.
  const parameterOf = (wall) => wall.replace(/T00:00$/, "");
  function edgesChanged() {
    // A date field reports a change with each digit of its year.
    clearTimeout(pause);
    pause = setTimeout(() => {
      if (!from.isConnected || !from.validity.valid || !to.validity.valid) return;
      preset.value = "custom";
      state.change({ from: parameterOf(from.value), to: parameterOf(to.value) }, { redraw: false });
    }, TYPING_PAUSE);
  }
  const limits = { min: "2000-01-01T00:00", max: "9999-01-01T00:00", step: "any", required: true };
  const [from, to] = ["from", "to"].map((name) =>
    input(wallOfParameter(edgeOf(name), zone), { type: "datetime-local", onchange: edgesChanged, ...limits }),
  );

  const zones = [...new Set(["UTC", ...Intl.supportedValuesOf("timeZone")])];
  const zoneControl = select(
    zones.map((name) => [name, name.replaceAll("_", " ")]),
    state.query.get("time_zone"),
    {
      name: "time_zone",
      onchange: ({ target }) => state.change({ time_zone: target.value }),
    },
  );
  return [field("Range", preset), field("From", from), field("Until", to), field("Time zone", zoneControl)];
}

function presetsIn(zone) {
  const [year, month, day] = wallTime(Date.now(), zone).slice(0, 10).split("-").map(Number);
  const date = (y, m, d) => new Date(Date.UTC(y, m - 1, d)).toISOString().slice(0, 10);
  const lastDays = (days) => ({ from: date(year, month, day + 1 - days), to: date(year, month, day + 1) });
  return {
    Today: { ...lastDays(1), window: "hour" },
    "Last 7 days": { ...lastDays(7), window: "day" },
    "This month": { from: date(year, month, 1), to: date(year, month + 1, 1), window: "day" },
    "Last month": { from: date(year, month - 1, 1), to: date(year, month, 1), window: "day" },
    "Last 90 days": { ...lastDays(90), window: "week" },
    "This year": { from: date(year, 1, 1), to: date(year + 1, 1, 1), window: "month" },
    "All time": { from: "2000-01-01", to: date(year + 1, 1, 1), window: "month" },
  };
}
