// Usage over time: stacked bars where figures may be added, lines where they may not. The table holds the same figures.

import { timeTicks, valueTicks } from "./chart-axes.js";
import { seriesOf } from "./chart-series.js";
import { fill, h, svg } from "./dom.js";
import { counted, formatQuantity } from "./quantity.js";

const HEIGHT = 250;
const MARGIN = { top: 10, right: 4, bottom: 26, left: 48 };
const WIDEST_BAR = 56;
const FEWEST_WINDOWS = 7;

/** `rows` share a currency. `windowName(row)` names a row's window, and `link(row)` is where a click on it leads. */
export function chart(rows, options) {
  const { series, omitted } = seriesOf(rows, options.stacked);
  const marks = marksOf(series, options.stacked);
  const plot = h("div.plot");
  const tooltip = h("div.tooltip", { hidden: true });
  new ResizeObserver(([{ contentRect }]) => {
    if (contentRect.width) fill(plot, drawing(marks, contentRect.width, tooltip, options), tooltip);
  }).observe(plot);
  const legend = series.map(({ label, colour }) => h("li", h(`span.swatch.${colour}`), h("bdi", label)));
  const note = omitted > 0 && h("li", `${counted(omitted, "smaller series", "smaller series")} in the table only`);
  return h("div.chart", plot, h("ul.legend", legend, note));
}

/** One mark for each row, reaching from `base` to `top`. Negative figures stack downwards. */
function marksOf(series, stacked) {
  const piles = new Map();
  return series.flatMap((one) =>
    one.rows.map((row) => {
      const size = Number(row.value);
      const pile = `${row.window_start} ${size < 0}`;
      const base = stacked ? (piles.get(pile) ?? 0) : 0;
      piles.set(pile, base + size);
      return {
        row,
        series: one,
        base,
        top: base + size,
        start: Date.parse(row.window_start),
        end: Date.parse(row.window_end),
      };
    }),
  );
}

function drawing(marks, width, tooltip, options) {
  const extreme = (pick, of, ...seed) => marks.map(of).reduce((left, right) => pick(left, right), ...seed);
  const longest = extreme(Math.max, (mark) => mark.end - mark.start);
  const [first, last] = [extreme(Math.min, (mark) => mark.start), extreme(Math.max, (mark) => mark.end)];
  const padding = Math.max(0, (FEWEST_WINDOWS * longest - (last - first)) / 2);
  const [start, end] = [first - padding, last + padding];
  const levels = valueTicks(
    extreme(Math.min, (mark) => mark.top, 0),
    extreme(Math.max, (mark) => mark.top, 0),
  );
  const x = scale(start, end, MARGIN.left, width - MARGIN.right);
  const y = scale(levels[0].value, levels.at(-1).value, HEIGHT - MARGIN.bottom, MARGIN.top);

  const level = ({ value, label }) => [
    svg(value === 0 ? "line.zero" : "line", { x1: MARGIN.left, x2: width, y1: y(value), y2: y(value) }),
    svg("text.level", { x: MARGIN.left - 10, y: y(value) }, label),
  ];
  const times = timeTicks(start, end, { zone: options.zone, most: width / 90, shortest: longest })
    .map(({ instant, label }) => ({ at: x(instant + longest / 2), label }))
    .filter(({ at }) => at < width - 24)
    .map(({ at, label }) => svg("text.time", { x: at, y: HEIGHT - 6 }, label));
  const column = (own) => windowColumn(own, { x, y, width }, tooltip, options);
  return svg(
    "svg",
    { width, height: HEIGHT, role: "img", "aria-label": "Chart of the figures in the breakdown" },
    levels.map(level),
    times,
    !options.stacked && [...Map.groupBy(marks, (mark) => mark.series).values()].map((own) => line(own, x, y)),
    [...Map.groupBy(marks, (mark) => mark.start).values()].map(column),
  );
}

function windowColumn(marks, { x, y, width }, tooltip, { stacked, windowName, link }) {
  const [left, right] = [x(marks[0].start), x(marks[0].end)];
  const middle = (left + right) / 2;
  const barWidth = Math.max(1, Math.min(WIDEST_BAR, (right - left) * 0.74));

  function shape({ row, series, base, top }) {
    const height = Math.max(1, Math.abs(y(base) - y(top)));
    const drawn = stacked
      ? svg(`rect.mark.${series.colour}`, {
          x: middle - barWidth / 2,
          y: y(Math.max(base, top)),
          width: barWidth,
          height,
        })
      : svg(`circle.mark.${series.colour}`, { cx: middle, cy: y(top), r: 3 });
    const href = !series.isMerged && link(row);
    // The keyboard reaches the same links in the table, without a stop at every bar.
    return href ? svg("a", { href, tabindex: "-1" }, drawn) : drawn;
  }

  function onpointerenter() {
    const entry = ({ row, series }) =>
      h(
        "p",
        h(`span.swatch.${series.colour}`),
        h("bdi", series.label),
        h("b", formatQuantity(row.value, row.currency)),
      );
    fill(tooltip, h("strong", windowName(marks[0].row)), marks.map(entry)).hidden = false;
    const beside = middle < width / 2 ? middle + barWidth / 2 + 12 : middle - barWidth / 2 - 12 - tooltip.offsetWidth;
    tooltip.style.left = `${Math.max(0, Math.min(beside, width - tooltip.offsetWidth))}px`;
  }

  const band = svg("rect.band", {
    x: left,
    y: MARGIN.top,
    width: right - left,
    height: HEIGHT - MARGIN.top - MARGIN.bottom,
  });
  return svg("g.window", { onpointerenter, onpointerleave: () => (tooltip.hidden = true) }, band, marks.map(shape));
}

/** A window without a row is a gap in the line, not a zero. */
function line(marks, x, y) {
  const step = (mark, index) =>
    `${marks[index - 1]?.end === mark.start ? "L" : "M"}${x((mark.start + mark.end) / 2)} ${y(mark.top)}`;
  return svg(`path.${marks[0].series.colour}`, { d: marks.map(step).join("") });
}

function scale(low, high, from, to) {
  return (value) => from + ((value - low) / (high - low)) * (to - from);
}
