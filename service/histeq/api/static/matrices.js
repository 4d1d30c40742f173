// A small image as two tables of numbers, each cell shaded as its pixel is.

import { byId, element } from "./dom.js";
import { written } from "./numbers.js";
import { shadesOf } from "./shades.js";

const MOST_SIDE = 24;
const MOST_COLUMNS_SIDE_BY_SIDE = 10;

export const isSmall = ({ width, height, frames }) =>
  frames === 1 && Math.max(width, height) <= MOST_SIDE;

const rowsOf = ({ width, height }, cell) =>
  Array.from({ length: height }, (_, y) => Array.from({ length: width }, (_, x) => cell(x, y)));

export const asCsv = (samples) =>
  rowsOf(samples, samples.at)
    .map((row) => `${row}\n`)
    .join("");

function table(title, samples, bitmap, levelAt) {
  const shadeAt = shadesOf(bitmap);
  const cell = (x, y) => {
    const values = samples.at(x, y);
    const shade = values.some(Number.isFinite) ? shadeAt(x, y) : null;
    const style = shade && `background: ${shade.paper}; color: ${shade.ink}`;
    const text = values.map((value) => written(value, 4)).join("\n");
    return element("td", { style, "data-level": levelAt(x, y) }, text);
  };
  const rows = rowsOf(samples, cell).map((cells) => element("tr", {}, cells));
  const attributes = { id: `matrix-${title.toLowerCase()}`, style: `--columns: ${samples.width}` };
  const made = element(
    "table",
    attributes,
    element("caption", {}, title),
    element("tbody", {}, rows),
  );
  return element("div", { class: samples.width > MOST_COLUMNS_SIDE_BY_SIDE ? "wide" : null }, made);
}

/** Both arguments are [before, after]. */
export function show(samples, bitmaps) {
  const levelAt = (x, y) =>
    samples[0]
      .at(x, y)
      .map((value) => written(value))
      .join();
  const tables = ["Before", "After"].map((title, side) =>
    table(title, samples[side], bitmaps[side], levelAt),
  );
  byId("matrices").replaceChildren(...tables);
}

/** Pointing at a cell, or at a row of the working, marks all that belongs to its level. */
export function listen() {
  document.addEventListener("pointerover", ({ target }) => {
    const level = target.closest("[data-level]")?.dataset.level;
    for (const each of document.querySelectorAll("[data-level]")) {
      each.classList.toggle("marked", each.dataset.level === level);
    }
  });
}
