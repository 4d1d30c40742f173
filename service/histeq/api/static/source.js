// Where the input comes from: a file that is chosen, dropped or pasted, the matrix box, or counts.

import { byId } from "./dom.js";
import { sampleFile } from "./sample.js";

const THREE_BITS = [
  [1, 2, 1, 1, 1],
  [2, 3, 3, 3, 2],
  [2, 3, 5, 3, 2],
  [2, 3, 4, 3, 2],
  [0, 1, 1, 2, 0],
];

// The worked examples of Gonzalez and Woods, "Digital Image Processing".
const COUNTS = "790 1023 850 656 329 245 122 81";
const TARGET = "0 0 0 0.15 0.2 0.3 0.2 0.15";

const box = byId("matrix");
const inputs = { image: null, matrix: null, counts: null };
let kind = "image";
let report;

/**
 * The file to work on, or null. One from the matrix box has its text as `typed`. Counts are no
 * file, but have the texts `counts` and `target`.
 */
export const current = () => inputs[kind];
export const isMatrix = () => kind === "matrix";
export const isCounts = () => kind === "counts";

export function switchTo(chosen) {
  kind = chosen;
  for (const each of Object.keys(inputs)) {
    byId(`use-${each}`).setAttribute("aria-pressed", each === kind);
    byId(`${each}-source`).hidden = each !== kind;
  }
}

function take(chosen, file, options) {
  // Options that were set ahead of the first file are meant for it.
  const replaces = chosen !== kind || (chosen === "image" && inputs.image !== null);
  inputs[chosen] = file;
  switchTo(chosen);
  report({ replaces, options });
}

const takeFile = (file) => file && take("image", file);

function takeText(text, options) {
  if (box.value !== text) box.value = text;
  const file = Object.assign(new File([text], "matrix.txt"), { typed: text });
  take("matrix", text.trim() ? file : null, options);
}

function takeCounts(counts = byId("counts").value, target = byId("target").value) {
  for (const [id, text] of Object.entries({ counts, target })) {
    if (byId(id).value !== text) byId(id).value = text;
  }
  take("counts", counts.trim() ? { typed: counts, counts, target } : null);
}

function aligned(rows) {
  const width = Math.max(...rows.flat().map((value) => String(value).length));
  return rows.map((row) => row.map((value) => String(value).padStart(width)).join(" ")).join("\n");
}

function paste(event) {
  const { files, types } = event.clipboardData;
  const text = event.clipboardData.getData("text/plain");
  const hasRows = /\d.*[\t\n].*\d/s.test(text);
  // A spreadsheet offers a picture of its cells too, and a file manager the names of its files.
  if (files.length && !(hasRows && types.includes("text/html"))) {
    takeFile(files[0]);
  } else if (text.trim() && !event.target.matches?.(hasRows ? "textarea" : "textarea, input")) {
    (isCounts() ? takeCounts : takeText)(text);
  } else {
    return;
  }
  event.preventDefault();
}

function listenForDrops() {
  const isFiles = (event) => event.dataTransfer.types.includes("Files");
  document.addEventListener("dragover", (event) => {
    if (!isFiles(event)) return;
    event.preventDefault();
    document.body.classList.add("dragging");
  });
  document.addEventListener("dragleave", () => document.body.classList.remove("dragging"));
  document.addEventListener("drop", (event) => {
    document.body.classList.remove("dragging");
    if (event.defaultPrevented || !isFiles(event)) return; // A mask's field has taken it.
    event.preventDefault();
    takeFile(event.dataTransfer.files[0]);
  });
}

/**
 * `onChange` gets { replaces, options }: whether this is another input and no mere edit, and the
 * options that an example comes with. `example` is the 8×8 one.
 */
export function listen(example, onChange) {
  report = onChange;
  const clicks = {
    "use-image": () => kind !== "image" && take("image", inputs.image),
    "use-matrix": () => take("matrix", inputs.matrix),
    "use-counts": () => take("counts", inputs.counts),
    choose: () => byId("file").click(),
    "drop-zone": () => byId("file").click(),
    sample: async () => takeFile(await sampleFile()),
    "example-8x8": () => takeText(aligned(example), {}),
    "example-3-bit": () => takeText(aligned(THREE_BITS), { levels: 8, formula: "cdf" }),
    "example-counts": () => takeCounts(COUNTS, ""),
    "example-target": () => takeCounts(COUNTS, TARGET),
  };
  for (const [id, onClick] of Object.entries(clicks)) byId(id).addEventListener("click", onClick);
  byId("file").addEventListener("change", ({ target }) => {
    takeFile(target.files[0]);
    target.value = ""; // So that the same file can be chosen again.
  });
  box.addEventListener("input", () => takeText(box.value));
  for (const id of ["counts", "target"]) byId(id).addEventListener("input", () => takeCounts());
  document.addEventListener("paste", paste);
  listenForDrops();
  takeFile(byId("file").files[0]); // One that was chosen while the page was loading.
}
