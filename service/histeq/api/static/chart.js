// A histogram with its CDF on top, as SVG.
//
// A series is { name, color, bins }, where `bins` is a histogram as the service reports it.

import { MOST_SPIKES, ceiling, isWhole, spanOf, usedBins } from "./bins.js";
import { shape } from "./dom.js";
import { grouped, share, ticks, written } from "./numbers.js";

const [LEFT, RIGHT, TOP, BOTTOM] = [44, 304, 8, 150];
const GAP = 4; // Beside the first and the last bin, so that a spike there stays visible.
const FEW_LEVELS = 16; // Each gets a tick.
const MOST_BARS = 64; // Up to so many bins in use stand apart.
const MOST_FILLED = 3; // More planes would hide each other, and are drawn as lines.
const WIDEST_BRIDGE = 8; // In bins.
const CDF_TICKS = [0, 0.25, 0.5, 0.75, 1];

const path = (kind, ...pieces) => shape("path", { class: kind, d: pieces.flat().join("") });
const label = (kind, x, y, anchor, text) =>
  shape("text", { class: kind, x, y, "text-anchor": anchor }, text);

/** Where things go: `x` for a value, `y` for a count, and `level` for a share of the pixels. */
function frameFor(span, top) {
  const level = (part) => BOTTOM - (BOTTOM - TOP) * Math.min(part, 1);
  const x = (value) => LEFT + GAP + (RIGHT - LEFT - 2 * GAP) * share(value, span);
  return { span, top, level, x, y: (count) => level(count / top) };
}

/** As many as have room for their labels. */
function valueTicks(span, whole) {
  const levels = span[1] - span[0];
  if (whole && levels <= FEW_LEVELS) return ticks(span, levels, whole);
  const longest = Math.max(0, ...ticks(span, 6, whole).map(([, text]) => text.length));
  return ticks(span, Math.max(Math.min(6, 36 / (longest + 2)), 2.1), whole);
}

/** The left axis has counts, or with a `total` their shares of it. */
function axes({ span, top, x, y, level }, whole, total) {
  const values = valueTicks(span, whole);
  const counts = total
    ? ticks([0, top / total], 5, false).map(([part, text]) => [part * total, text])
    : ticks([0, top], 5, true);
  const grid = counts.map(([count]) => `M${LEFT},${y(count)}H${RIGHT}`);
  const marks = [
    ...values.map(([value]) => `M${x(value)},${BOTTOM}v4`),
    ...counts.map(([count]) => `M${LEFT},${y(count)}h-3`),
    ...CDF_TICKS.map((part) => `M${RIGHT},${level(part)}h3`),
  ];
  return [
    path("grid", grid),
    path("axis", `M${LEFT},${TOP}V${BOTTOM}H${RIGHT}V${TOP}`, marks),
    ...values.map(([value, text]) => label("value", x(value), BOTTOM + 16, "middle", text)),
    ...counts.map(([count, text]) => label("count", LEFT - 6, y(count) + 4, "end", text)),
    ...CDF_TICKS.map((part) => label("share", RIGHT + 6, level(part) + 4, "start", `${part}`)),
  ];
}

/** A few bars stand apart, and then share their place with those of the other planes. */
function bars({ x, y }, used, place, places) {
  const apart = used.length <= MOST_BARS;
  const gaps = used.slice(1).map((bin, index) => x(bin.from) - x(used[index].from));
  const least = apart ? Math.max(0.7 * Math.min(...gaps, 4), 1) : 1;
  const bar = ({ from, to, count }) => {
    const room = Math.min(Math.max((x(to) - x(from)) * (apart ? 0.7 : 1), least), 36);
    const width = apart ? room / places : room;
    const left = (x(from) + x(to) - room) / 2 + (apart ? place * width : 0);
    return `M${left},${BOTTOM}V${y(count)}h${width}V${BOTTOM}Z`;
  };
  return path("bars", used.map(bar));
}

/** A line over the bars' tops. It bridges the short gaps that spreading the levels leaves. */
function profile({ x, y }, used) {
  const point = ({ index, from, to, count }, at) => {
    const joins = (other) => other && Math.abs(other.index - index) <= WIDEST_BRIDGE;
    const middle = (x(from) + x(to)) / 2;
    const rise = joins(used[at - 1]) ? "" : `M${middle},${BOTTOM}`;
    const fall = joins(used[at + 1]) ? "" : `V${BOTTOM}`;
    return `${rise}L${middle},${y(count)}${fall}`;
  };
  return path("profile", used.map(point));
}

/** It steps at the highest value of each bin, where the running count is exact. */
function curve({ x, level }, used) {
  const steps = used.map(({ highest, cdf }) => `H${x(highest)}V${level(cdf)}`);
  return path("curve", `M${LEFT},${BOTTOM}`, steps, `H${RIGHT}`);
}

/** Break the bars that the axis cuts, and write the counts of the tallest beside them. */
function spikes({ top, x }, planes) {
  const mark = ({ from, to, count, style }, row) => {
    const middle = (x(from) + x(to)) / 2;
    const reach = Math.max(4, 0.4 * (x(to) - x(from)));
    const cut = path("cut", `M${middle - reach},${TOP + 10}l${2 * reach},-4v3l${-2 * reach},4Z`);
    const [side, anchor] = middle < (LEFT + RIGHT) / 2 ? [1, "start"] : [-1, "end"];
    const beside = [middle + side * (reach + 3), TOP + 12 + 12 * row, anchor];
    const text = row < MOST_SPIKES ? label("spike", ...beside, grouped(count)) : [];
    return shape("g", { style }, cut, text);
  };
  const all = planes.flatMap(({ used, style }) => used.map((bin) => ({ ...bin, style })));
  const tall = all.filter(({ count }) => count > top);
  return tall.sort((a, b) => b.count - a.count).map(mark);
}

function described({ name, bins: { stats } }) {
  if (!stats.count) return `${name} has no data`;
  return `${name} from ${written(stats.min)} to ${written(stats.max)}, mean ${written(stats.mean)}`;
}

/** With `isShares`, the left axis has shares of the pixels in place of counts. */
export function drawChart(svg, series, { span = spanOf(series), isShares = false }) {
  const filled = series.filter(({ bins }) => bins.stats.count);
  const planes = filled.map(({ bins, color }) => ({
    used: usedBins(bins),
    style: color && `--plane: ${color}`,
  }));
  const counts = planes.flatMap(({ used }) => (isShares ? used.map(({ count }) => count) : []));
  const top = isShares ? Math.max(...counts) : ceiling(planes.map(({ used }) => used));
  const frame = frameFor(span, top);
  const histogram = planes.length > MOST_FILLED ? profile : bars;
  const drawn = planes.map(({ used, style }, place) =>
    shape("g", { style }, histogram(frame, used, place, planes.length), curve(frame, used)),
  );
  const whole = filled.every(({ bins }) => isWhole(bins));
  const nothing = label("nothing", (LEFT + RIGHT) / 2, (TOP + BOTTOM) / 2, "middle", "no data");
  const content = planes.length ? [...drawn, ...spikes(frame, planes)] : [nothing];
  svg.replaceChildren(...axes(frame, whole, isShares && filled[0].bins.stats.count), ...content);
  svg.setAttribute("aria-label", series.slice(0, 8).map(described).join("; "));
}
