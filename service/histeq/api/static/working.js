// The exercise as it is done by hand: a row for each level.

import { byId, element } from "./dom.js";
import { written } from "./numbers.js";

// Up to so many levels, those that no pixel has get a row too.
export const FEW_LEVELS = 32;
const MOST_PLANES = 4;
export const MOST_ROWS = 1024;

export const asShare = (share) => share.toFixed(4);
export const COLUMN = {
  level: { key: "level", title: "Level", symbol: "v", text: written },
  count: { key: "count", title: "Count", symbol: "h(v)", text: written },
  share: { key: "p", title: "Share", symbol: "h(v) / N", text: asShare },
  runningCount: { key: "running_count", title: "Running count", symbol: "c(v)", text: written },
  cdf: { key: "cdf", title: "CDF", symbol: "c(v) / N", text: asShare },
  newValue: { key: "new_value", title: "New value", symbol: "s", text: written, isResult: true },
};
const COLUMNS = Object.values(COLUMN);

/** Whether each bin is one level. If not, the working needs the finest bins, and the samples. */
export function hasLevels({ planes }, samples) {
  const isLevels = ({ before }) => before.bin_width === 1 && Number.isInteger(before.stats.max);
  return planes.every(isLevels) && !samples?.fractional;
}

/** For each bin, the one value that a gray image has in it. Null if some bin has several. */
function valuesIn({ start, bin_width, histogram, stats }, { width, height, sample }) {
  const found = [];
  const values = new Set(Array.from({ length: width * height }, (_, pixel) => sample(pixel, 0)));
  for (const value of [...values].filter((each) => each >= stats.min && each <= stats.max)) {
    const bin = Math.min(Math.floor((value - start) / bin_width), histogram.length - 1);
    if (bin in found) return null;
    found[bin] = value;
  }
  return found;
}

function rowsOf({ before, lut }, values) {
  const rows = before.histogram.map((count, bin) => ({
    level: values[bin] ?? before.start + bin * before.bin_width,
    count,
    p: before.pdf[bin],
    running_count: before.cumulative[bin],
    cdf: before.cdf[bin],
    new_value: lut?.[bin],
  }));
  return rows.filter(({ count }) => count || rows.length <= FEW_LEVELS);
}

/** The tables, one for each plane, or null if they would be inexact, or too long to read. */
export function workingOf(reply, samples) {
  const { planes } = reply;
  const gray = samples?.bands.length === 1 && planes.length === 1;
  const values = hasLevels(reply, samples) ? [] : gray && valuesIn(planes[0].before, samples);
  if (!values || planes.length > MOST_PLANES) return null;
  const columns = planes[0].lut ? COLUMNS : COLUMNS.slice(0, -1);
  const tables = planes.map((plane) => ({
    name: plane.name,
    columns,
    rows: rowsOf(plane, values),
  }));
  return tables.every(({ rows }) => rows.length <= MOST_ROWS) ? tables : null;
}

/** Tables with the same columns, one for each plane, as one. */
export function asCsv(tables) {
  const keys = tables[0].columns.map(({ key }) => key);
  const first = (cell) => (tables.length > 1 ? [cell] : []);
  const lines = tables.flatMap(({ name, rows }) =>
    rows.map((row) => [...first(name), ...keys.map((key) => row[key])]),
  );
  return [[...first("plane"), ...keys], ...lines].map((line) => `${line}\n`).join("");
}

function table({ name, columns, rows }) {
  const heading = ({ title, symbol }) =>
    element("th", { scope: "col" }, title, element("small", {}, symbol));
  const head = element("tr", {}, columns.map(heading));
  const line = (row) => {
    const cell = ({ key, text, isResult }) =>
      element("td", { class: isResult && row.count ? "new" : null }, text(row[key]));
    const level = "level" in row ? written(row.level) : null;
    const attributes = { class: row.count ? null : "unused", "data-level": level };
    return element("tr", attributes, columns.map(cell));
  };
  const caption = name === "gray" ? [] : element("caption", {}, name);
  const parts = [element("thead", {}, head), element("tbody", {}, rows.map(line))];
  return element("table", { class: "numbers" }, caption, parts);
}

export const show = (tables) => byId("working-rows").replaceChildren(...tables.map(table));
