// Where a chart's ticks go. Floats are fine here: they place marks, and no figure is read from them.

import { DAY, formatDay, formatMonth, HOUR, instantAt, MINUTE, wallTime } from "./time.js";

const CLOCK_STEPS = [1, 2, 5, 10, 15, 30].map((n) => n * MINUTE).concat([1, 2, 3, 6, 12].map((n) => n * HOUR));
const DAY_STEPS = [1, 2, 4, 7, 14].map((n) => n * DAY);
const WEEK = 7 * DAY;
const A_MONDAY = Date.UTC(1970, 0, 5);
const MONTH_STEPS = [1, 2, 3, 6, 12, 24, 60, 120];

const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });
const scientific = new Intl.NumberFormat("en", { notation: "scientific" });

/** Round values from at most `low` to at least `high`, where low ≤ 0 ≤ high. */
export function valueTicks(low, high) {
  const rough = (high - low || 4) / 4;
  const magnitude = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 2.5, 5, 10].map((n) => n * magnitude).find((candidate) => candidate >= rough);
  const first = Math.floor(low / step);
  const last = Math.max(Math.ceil(high / step), first + 1);
  const format = step < 1e-4 || step > 1e14 ? scientific : compact;
  return Array.from({ length: last - first + 1 }, (_, index) => {
    const value = (first + index) * step;
    return { value, label: value === 0 ? "0" : format.format(value) };
  });
}

/** About `most` round times on the clock of `zone`, none closer together than `shortest`. */
export function timeTicks(start, end, { zone, most, shortest }) {
  // A day or a month may be a little longer than the step that stands for it.
  const wanted = Math.max((end - start) / most, shortest * 0.9);
  const step = [...CLOCK_STEPS, ...DAY_STEPS].find((candidate) => candidate >= wanted);
  const months = MONTH_STEPS.find((candidate) => candidate * 31 * DAY >= wanted) ?? MONTH_STEPS.at(-1);
  const first = new Date(`${wallTime(start, zone)}Z`);
  const ticks = [];
  for (let index = 0; ; index++) {
    const date = step ? stepsAfter(first, step, index) : monthsAfter(first, months, index);
    const wall = date.toISOString().slice(0, 19);
    const instant = instantAt(wall, zone);
    if (instant >= end) return ticks;
    if (instant >= start) ticks.push({ instant, label: labelOf(wall, step) });
  }
}

/** Steps of a week or more fall on Mondays, as the service's weeks do, so that a label names the window above it. */
function stepsAfter(first, step, index) {
  const unit = step >= WEEK ? WEEK : Math.min(step, DAY);
  return new Date(A_MONDAY + Math.floor((first - A_MONDAY) / unit) * unit + index * step);
}

function monthsAfter(first, months, index) {
  const month = first.getUTCMonth();
  return new Date(Date.UTC(first.getUTCFullYear(), month - (month % months) + index * months));
}

function labelOf(wall, step) {
  if (!step) return formatMonth(wall);
  return wall.endsWith("T00:00:00") ? formatDay(wall).slice(0, -5) : wall.slice(11, 16);
}
