// A starting point for each kind of work.

import * as controls from "./controls.js";
import { button, byId } from "./dom.js";

export const PRESETS = {
  Textbook: { formula: "cdf" },
  Photograph: { formula: "imagej", color: "proportional" },
  "X-ray": { method: "clahe" },
  Satellite: { method: "stretch", color: "channels", depth: "8" },
};

const canonical = (options) => JSON.stringify(Object.entries(options).sort());

/** `onChoice` is told the name of the preset, once its options are set. */
export function build(onChoice) {
  for (const [name, options] of Object.entries(PRESETS)) {
    const choose = () => {
      controls.setRecipe(options);
      onChoice(name);
    };
    byId("presets").append(button(name, {}, choose));
  }
}

/** A preset is marked for as long as the options are its own. */
export function update() {
  const current = canonical(controls.recipe());
  for (const each of byId("presets").children) {
    each.setAttribute("aria-pressed", canonical(PRESETS[each.textContent]) === current);
  }
}
