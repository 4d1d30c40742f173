// The options: where each one stands, and which of them apply.

import { byId, element } from "./dom.js";
import { fileField, optionField } from "./fields.js";
import { keepingFocus } from "./focus.js";

// A method's own options stand in front. Any that is not named here goes in the first fold.
const FRONT = ["method", "strength"];
const FOLDS = {
  "Colour and levels": [],
  Selection: ["region", "mask", "nodata", "apply", "frame", "basis"],
  Output: ["format", "depth", "range", "quality", "metadata", "bins"],
};
// What is true of one file, and would be a mistake with the next.
// prettier-ignore
const OF_THE_FILE = [
  "region", "mask", "frame", "bands", "axes", "levels", "nodata", "units", "window",
];
// What a starting point leaves as it is.
const NOT_OF_A_RECIPE = [...OF_THE_FILE, "metadata"];

const fields = new Map();
const folds = [];

export const field = (name) => fields.get(name);

function applies({ name, needs }) {
  if (name === "cutoff" && field("window").value) return false; // The window gives the two ends.
  if (!needs) return true;
  const other = field(needs[0]);
  return needs[1].includes(other.input.value) && applies(other);
}

const inUse = () => [...fields.values()].filter((each) => each.value !== null && applies(each));
const valuesOf = (some) => Object.fromEntries(some.map(({ name, value }) => [name, value]));

/** The options that differ from their defaults. */
export const options = () => valuesOf(inUse().filter((each) => !each.isFile));
export const files = () => valuesOf(inUse().filter((each) => each.isFile));

/** The name of a file that the chosen method needs and does not have. */
export const missingFile = () =>
  [...fields.values()].find((each) => each.isFile && each.needs && applies(each) && !each.value)
    ?.name;

export function build(api) {
  for (const parameter of api.paths["/v1/equalize"].post.parameters) {
    fields.set(parameter.name, optionField(parameter));
  }
  for (const [name, part] of Object.entries(api.components.schemas.FormInput.properties)) {
    if (name !== "file" && part.format === "binary") fields.set(name, fileField(name, part));
  }
  for (const [title, names] of Object.entries(FOLDS)) {
    const [remark, body] = [element("small"), element("div", { class: "fields" })];
    byId("folds").append(element("details", {}, element("summary", {}, title, remark), body));
    folds.push({ names, remark, body });
  }
  for (const each of fields.values()) each.set(null);
}

const isFront = ({ name, needs }) => FRONT.includes(name) || Boolean(needs);

/** The method comes first, then its file and its options, then those listed, then the rest. */
function rank({ name, needs, isFile }) {
  const listed = [...FRONT, ...Object.values(FOLDS).flat()];
  if (needs) return isFile ? 0.25 : 0.5;
  return listed.includes(name) ? listed.indexOf(name) : listed.length;
}

/** Put the fields in their places. `moved` gives some another: { name: id of a container }. */
export function arrange(moved = {}) {
  const places = new Map();
  for (const each of [...fields.values()].sort((a, b) => rank(a) - rank(b))) {
    const fold = folds.find(({ names }) => names.includes(each.name)) ?? folds[0];
    const place = byId(moved[each.name] ?? (isFront(each) && "main-fields")) ?? fold.body;
    places.set(place, [...(places.get(place) ?? []), each.root]);
  }
  keepingFocus(() => {
    for (const [place, roots] of places) {
      if (roots.some((root, index) => place.children[index] !== root)) place.append(...roots);
    }
  });
  update();
}

/** Hide what has no use, and let each fold say what is set in it. */
export function update() {
  for (const each of fields.values()) {
    each.root.hidden = !applies(each);
    each.input.removeAttribute("aria-invalid");
  }
  for (const { remark, body } of folds) {
    const inside = inUse().filter(({ root }) => body.contains(root));
    remark.textContent = inside.length ? `${inside.length} set` : "";
  }
}

export function set(values) {
  for (const [name, value] of Object.entries(values)) field(name).set(value);
}

/** The options that say what to do, and not what the file is like. */
export function recipe() {
  return Object.fromEntries(
    Object.entries(options()).filter(([name]) => !NOT_OF_A_RECIPE.includes(name)),
  );
}

export function setRecipe(values) {
  for (const each of fields.values()) {
    if (!NOT_OF_A_RECIPE.includes(each.name)) each.set(values[each.name]);
  }
}

export function forgetFile() {
  for (const name of OF_THE_FILE) field(name).set(null);
}

/** Mark the option that an error begins with, and unfold it. */
export function blame(detail) {
  const named = field(detail.match(/^(?:the )?(\w*)/)[1]);
  named?.input.setAttribute("aria-invalid", true);
  named?.root.closest("details")?.setAttribute("open", "");
}
