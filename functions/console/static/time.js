// Instants and the wall clocks of time zones. A wall time is text such as "2025-03-09T14:30:00", without an offset.

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const clocks = new Map();

/** What a clock in `zone` shows at `instant`, which is in milliseconds since the epoch. */
export function wallTime(instant, zone) {
  // Swedish dates are written in ISO order.
  if (!clocks.has(zone)) {
    clocks.set(zone, new Intl.DateTimeFormat("sv-SE", { timeZone: zone, dateStyle: "short", timeStyle: "medium" }));
  }
  return clocks.get(zone).format(instant).replace(" ", "T");
}

export function instantAt(wall, zone) {
  const asUtc = Date.parse(`${wall}Z`);
  const offsetAt = (instant) => Date.parse(`${wallTime(instant, zone)}Z`) - instant;
  // The first guess may land on the other side of a change of the clocks.
  return asUtc - offsetAt(asUtc - offsetAt(asUtc));
}

/** A query's `from`, `to` or `as_of` as the wall time that a date field shows, or "" if it cannot be read. */
export function wallOfParameter(parameter, zone) {
  if (/^\d{4}-\d\d-\d\d$/.test(parameter)) return `${parameter}T00:00`;
  if (/T[\d:.]+$/.test(parameter)) return parameter;
  const instant = Date.parse(parameter);
  return Number.isNaN(instant) ? "" : wallTime(instant, zone).replace(/:00$/, "");
}

export function timestampOfWall(wall, zone) {
  return wall && new Date(instantAt(wall, zone)).toISOString().replace(".000", "");
}

export function isKnownZone(zone) {
  try {
    wallTime(0, zone);
    return true;
  } catch {
    return false;
  }
}

// The rest format the text of a timestamp and never convert it, so they show the time in the offset that it came with.

export function formatMonth(timestamp) {
  return `${MONTHS[timestamp.slice(5, 7) - 1]} ${timestamp.slice(0, 4)}`;
}

export function formatDay(timestamp) {
  return `${Number(timestamp.slice(8, 10))} ${formatMonth(timestamp)}`;
}

export function formatMinute(timestamp) {
  return `${formatDay(timestamp)}, ${timestamp.slice(11, 16)}`;
}

export function formatTimestamp(timestamp) {
  const [, clock, offset] = timestamp.match(/T([\d:.]+)(.*)$/);
  return `${formatDay(timestamp)}, ${clock} ${["", "Z", "+00:00"].includes(offset) ? "UTC" : offset}`;
}

/** A half-open range of whole days is named by its first and last day, as people say it. */
export function formatRange(start, end) {
  if ([start, end].every((edge) => edge.slice(11, 19) === "00:00:00")) {
    const last = new Date(Date.parse(end.slice(0, 10)) - DAY).toISOString();
    return formatDay(start) === formatDay(last) ? formatDay(start) : `${formatDay(start)} – ${formatDay(last)}`;
  }
  return `${formatMinute(start)} – ${formatDay(start) === formatDay(end) ? end.slice(11, 16) : formatMinute(end)}`;
}
