// The charts and the statistics, of all planes or of the one that is picked.

import { spanOf } from "./bins.js";
import { drawChart } from "./chart.js";
import { byId, element } from "./dom.js";
import { grouped, written } from "./numbers.js";

const SIDES = ["before", "after"];
// The first three bands are the picture's red, green and blue.
const HUES = [27, 148, 260, 75, 310, 205, 355, 110];
const STATISTICS = {
  min: "Lowest",
  max: "Highest",
  mean: "Mean",
  median: "Median",
  std: "Standard deviation",
  entropy: "Entropy, bits",
  count: "Samples counted",
};

const picker = byId("plane");
let shown = null;

/** More bands than hues that can be told apart get a spectrum, in their order. */
function colorOf(index, count) {
  if (count === 1) return null;
  const hue = count <= HUES.length ? HUES[index] : 300 - (275 * index) / (count - 1);
  return `oklch(var(--plane-lightness) 0.17 ${hue})`;
}

const colored = (planes) =>
  planes.map((plane, index) => ({ ...plane, color: colorOf(index, planes.length) }));
const seriesOf = (planes, side) =>
  planes.map((plane) => ({ ...plane, bins: side ? plane[side] : plane }));

function row(title, cells) {
  return element(
    "tr",
    {},
    element("th", { scope: "row" }, title),
    cells.map((cell) => element("td", {}, cell)),
  );
}

/** All statistics of one plane, or of several each one's mean and deviation. */
function statistics(planes) {
  const text = ({ stats }, key) =>
    key === "count" ? grouped(stats.count) : stats.count ? written(stats[key], 4) : "–";
  const spread = (bins) => {
    const { count, mean, std } = bins.stats;
    return count ? `${written(mean, 3)} ± ${written(std, 3)}` : "no data";
  };
  const listed = Object.entries(STATISTICS).filter(([key]) => key !== "count" || !shown.isShares);
  const [first] = planes;
  const rows =
    planes.length > 1
      ? planes.map((plane) =>
          row(
            plane.name,
            SIDES.map((side) => spread(plane[side])),
          ),
        )
      : listed.map(([key, title]) =>
          row(
            title,
            SIDES.map((side) => text(first[side], key)),
          ),
        );
  const titles = [planes.length > 1 ? "Mean ± std" : first.name, "Before", "After"];
  const head = element(
    "tr",
    {},
    titles.map((title) => element("th", { scope: "col" }, title)),
  );
  return [element("thead", {}, head), element("tbody", {}, rows)];
}

function legend(planes) {
  const entry = ({ name, color }) => element("span", { style: `--plane: ${color}` }, name);
  const step = Math.ceil((planes.length - 1) / (planes.length > HUES.length ? 4 : planes.length));
  return planes.filter((_, index) => index % step === 0 || index === planes.length - 1).map(entry);
}

function draw() {
  const { planes: all, sameUnits, reference, isShares } = shown;
  const planes = all.filter(({ name }) => !picker.value || name === picker.value);
  const span = sameUnits ? spanOf(SIDES.flatMap((side) => seriesOf(planes, side))) : undefined;
  for (const side of SIDES) {
    drawChart(byId(`chart-${side}`), seriesOf(planes, side), { span, isShares });
  }
  byId("reference").hidden = !reference;
  if (reference) {
    const series = seriesOf(colored(reference.planes));
    drawChart(byId("chart-reference"), series, { isShares: reference.isShares });
  }
  byId("legend").replaceChildren(...(planes.length > 1 ? legend(planes) : []));
  byId("statistics").replaceChildren(...statistics(planes));
}

/**
 * `reference` is what /v1/histogram says of the reference, if there is one. `isShares` says that
 * the input was a list of shares, so that its counts mean nothing.
 */
export function show(reply, { reference, referenceTitle = "Reference", isShares = false }) {
  const { planes, options } = reply;
  const sameUnits = options.range === "own";
  shown = { planes: colored(planes), sameUnits, reference, isShares };
  byId("reference-title").textContent = referenceTitle;
  byId("unit-before").textContent = reply.unit ? `, in ${reply.unit}` : "";
  byId("unit-after").textContent = reply.unit && sameUnits ? `, in ${reply.unit}` : "";
  const picked = picker.value;
  const choices = planes.map(({ name }) => new Option(name, name, false, name === picked));
  picker.replaceChildren(new Option(`All ${planes.length} planes`, ""), ...choices);
  byId("planes").hidden = planes.length === 1;
  draw();
}

export const listen = () => picker.addEventListener("input", draw);
