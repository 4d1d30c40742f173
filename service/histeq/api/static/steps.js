// The working of an exercise with counts, as a table for each step. The new levels are the
// service's. Only the values before rounding are worked out here.

import { written } from "./numbers.js";
import { COLUMN, FEW_LEVELS, asShare } from "./working.js";

const column = (key, title, symbol, text = written) => ({ key, title, symbol, text });
const beforeRounding = (symbol) =>
  column("before_rounding", "Before rounding", symbol, (value) => value.toFixed(3));
const newLevel = (symbol) => ({ ...column("new_level", "New level", symbol), isResult: true });

function withoutLowest({ cumulative, stats }, level) {
  const lowest = cumulative.find(Boolean);
  return Math.max(cumulative[level] - lowest, 0) / (stats.count - lowest);
}

// For the formulas that round one product: the share of the top level that a level goes to.
const SHARE_OF_TOP = {
  cdf: ({ cdf }, level) => cdf[level],
  cdf_floor: ({ cdf }, level) => cdf[level],
  cdf_min: withoutLowest,
  opencv: withoutLowest,
};

/** A row for each level. Of many levels, those without pixels are left out. */
function rowsOf(bins, more) {
  const rows = bins.histogram.map((count, level) => ({
    level,
    count,
    p: bins.pdf[level],
    running_count: bins.cumulative[level],
    cdf: bins.cdf[level],
    ...more(level),
  }));
  return rows.filter(({ count }) => count || rows.length <= FEW_LEVELS);
}

/** From the counts to the CDF, and on to the `result` column if there is one. */
function accumulating(name, { plane, isShares }, { result, formula = "cdf", letter = "v" }) {
  const { before, lut } = plane;
  const top = before.histogram.length - 1;
  const hasSpread = before.histogram.filter(Boolean).length > 1;
  const shareOfTop = result && hasSpread && SHARE_OF_TOP[formula];
  const lettered = (each) => ({ ...each, symbol: each.symbol.replace(/\bv\b/, letter) });
  const columns = [
    COLUMN.level,
    !isShares && COLUMN.count,
    COLUMN.share,
    !isShares && COLUMN.runningCount,
    COLUMN.cdf,
    shareOfTop && beforeRounding(shareOfTop === withoutLowest ? "as above" : `${top} × CDF`),
    result,
  ];
  const rows = rowsOf(before, (level) => ({
    ...(shareOfTop && { before_rounding: top * shareOfTop(before, level) }),
    ...(result && { [result.key]: lut[level] }),
  }));
  return { name, columns: columns.filter(Boolean).map(lettered), rows };
}

function newHistogram(name, { before, after, lut }, isShares, target) {
  const sources = (level) =>
    lut.flatMap((to, from) => (to === level && before.pdf[from] ? from : []));
  const letter = target ? "z" : "s";
  const columns = [
    column("new_level", "New level", letter),
    column("from_levels", "From levels", "v", (levels) => levels.replaceAll(" ", ", ")),
    !isShares && { ...column("count", "Count", `h(${letter})`), isResult: true },
    { ...column("p", "Share", `h(${letter}) / N`, asShare), isResult: isShares },
    target && column("target_p", "Target", "share", asShare),
  ];
  const rows = rowsOf(after, (level) => ({
    new_level: level,
    from_levels: after.histogram[level] ? sources(level).join(" ") : "",
    target_p: target?.pdf[level],
  }));
  return { name, columns: columns.filter(Boolean), rows: rows.map(withoutLevel) };
}

// `level` marks the rows that belong to one level of the input, and these rows have several.
const withoutLevel = ({ level, ...row }) => row;

// `plane` is the service's answer to the exercise. `counts` and `target` are what was typed, each
// with `isShares` and with the `plane` that the textbook's formula makes of it.

export function equalizingSteps(plane, { isShares }, formula) {
  return [
    accumulating("1. The new levels", { plane, isShares }, { formula, result: newLevel("s") }),
    newHistogram("2. The new histogram", plane, isShares),
  ];
}

export function matchingSteps(plane, counts, target, rule) {
  const rounds = rule === "nearest";
  const [s, g] = [column("s", "Equalized", "s"), column("g", "Equalized", "G(z)")];
  const verb = rounds ? "Equalize" : "Add up";
  const sought = rounds ? "the lowest z whose G(z) is nearest to s" : "each CDF in the target";
  const compared = rounds
    ? [s, { ...g, title: "Nearest" }]
    : [COLUMN.cdf, column("target_cdf", "Target's CDF", "at z", asShare)];
  return [
    accumulating(`1. ${verb} the counts`, counts, { result: rounds && s }),
    accumulating(`2. ${verb} the target`, target, { result: rounds && g, letter: "z" }),
    {
      name: `3. Find ${sought}`,
      columns: [COLUMN.level, ...compared, newLevel("z")],
      rows: rowsOf(plane.before, (level) => ({
        s: counts.plane.lut[level],
        g: target.plane.lut[plane.lut[level]],
        target_cdf: target.plane.before.cdf[plane.lut[level]],
        new_level: plane.lut[level],
      })),
    },
    newHistogram("4. The new histogram", plane, counts.isShares, target.plane.before),
  ];
}
