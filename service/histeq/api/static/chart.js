// A histogram with its CDF on top, as SVG.

const [LEFT, RIGHT, TOP, BOTTOM] = [44, 284, 10, 156];
const compact = new Intl.NumberFormat("en", { notation: "compact" });

function element(name, attributes, text = "") {
  const made = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
  made.textContent = text;
  return made;
}

const label = (x, y, anchor, text) => element("text", { x, y, "text-anchor": anchor }, text);
const short = (number) => String(Number(number.toPrecision(5)));

/** `side` is "before" or "after". */
export function drawChart(svg, planes, side) {
  const all = planes.map((plane) => plane[side]);
  const low = Math.min(...all.map((each) => each.start));
  const high = Math.max(...all.map((each) => each.start + each.bin_width * each.histogram.length));
  const tallest = Math.max(...all.flatMap((each) => each.histogram));
  const x = (value) => LEFT + (RIGHT - LEFT) * ((value - low) / (high - low) || 0);
  const y = (share) => BOTTOM - (BOTTOM - TOP) * share;

  const drawn = planes.map(({ name, [side]: { start, bin_width, histogram, cdf } }) => {
    const steps = (shares) =>
      `M${x(start)},${BOTTOM}` + shares.map((share, bin) => `V${y(share)}H${x(start + (bin + 1) * bin_width)}`).join("");
    const group = element("g", { class: name });
    group.append(
      element("path", { class: "bars", d: `${steps(histogram.map((count) => count / tallest))}V${BOTTOM}Z` }),
      element("path", { class: "curve", d: steps(cdf) }),
    );
    return group;
  });
  const last = Number.isInteger(all[0].bin_width) ? high - 1 : high;
  svg.replaceChildren(
    element("path", { class: "axis", d: `M${LEFT},${TOP}V${BOTTOM}H${RIGHT}V${TOP}` }),
    ...drawn,
    label(LEFT - 4, TOP + 4, "end", compact.format(tallest)),
    label(LEFT - 4, (TOP + BOTTOM) / 2, "end", "pixels"),
    label(LEFT - 4, BOTTOM, "end", "0"),
    label(RIGHT + 4, TOP + 4, "start", "1"),
    label(RIGHT + 4, (TOP + BOTTOM) / 2, "start", "CDF"),
    label(RIGHT + 4, BOTTOM, "start", "0"),
    label(LEFT, BOTTOM + 15, "start", short(low)),
    label((LEFT + RIGHT) / 2, BOTTOM + 15, "middle", planes.map((plane) => plane.name).join(", ")),
    label(RIGHT, BOTTOM + 15, "end", short(last)),
  );
  const summary = ({ name, [side]: { stats } }) => `${name} from ${short(stats.min)} to ${short(stats.max)}, mean ${short(stats.mean)}`;
  svg.setAttribute("aria-label", planes.map(summary).join("; "));
}
