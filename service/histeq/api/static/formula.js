// The formula above the working, and what its letters stand for.

import { byId, element, prose } from "./dom.js";
import { grouped, written } from "./numbers.js";

function symbolsIn(equation, { before }, levels, isShares) {
  const least = isShares ? written(before.cdf.find(Boolean)) : before.cumulative.find(Boolean);
  return [
    isShares ? "N = 1, since the counts are shares" : `N = ${grouped(before.stats.count)} pixels`,
    /\bL\b/.test(equation) && levels && `L = ${levels} levels`,
    equation.includes("c_min") && `c_min = ${least}, the first running count above 0`,
  ];
}

/** What else has shaped the new values. */
function remarksOn({ planes, options }, equation, levels) {
  return [
    !planes[0].lut && "A level has no one new value, since that depends on a pixel's surroundings.",
    equation && !levels && "Fractions have no levels: L − 1 is 1, and nothing is rounded.",
    options.range && "The new values are on the image's own range.",
    "strength" in options && `They are blended with the old at strength ${options.strength}.`,
    options.depth && `The result is scaled to ${options.depth} bits.`,
    "nodata" in options &&
      options.nodata !== "none" &&
      `Pixels of ${options.nodata} are no data, and no new value lands on that.`,
  ];
}

function withSubscripts(text) {
  return text
    .split(/_([a-z]+)/)
    .map((part, index) => (index % 2 ? element("sub", {}, part) : part));
}

/**
 * The first argument is the formula or else the method, as the OpenAPI document describes it.
 * `levels` is the input's number of them, or null for fractions. `isShares` says that the
 * input was a list of shares, which has no number of pixels.
 */
export function show({ label, help, equation = "" }, reply, levels, isShares = false) {
  const [formula, ...notes] = equation.split("\n\n");
  const symbols = reply.planes.map((plane, _, { length }) => {
    const name = length > 1 ? `${plane.name}: ` : "";
    return `${name}${symbolsIn(equation, plane, levels, isShares).filter(Boolean).join(", ")}.`;
  });
  const sentences = [...notes, ...symbols, ...remarksOn(reply, equation, levels)];
  byId("formula").replaceChildren(
    formula
      ? element("p", { class: "equation" }, withSubscripts(`s = ${formula}`))
      : element("p", {}, element("strong", {}, `${label}. `), prose(help)),
    element("p", {}, withSubscripts(sentences.filter(Boolean).join(" "))),
  );
}
