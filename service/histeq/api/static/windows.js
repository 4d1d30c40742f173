// Buttons for the usual windows, above the field that takes any window.

import * as controls from "./controls.js";
import { element } from "./dom.js";
import { written } from "./numbers.js";

// Centre and width, in Hounsfield units.
const OF_CT = { Brain: "40/80", "Soft tissue": "40/400", Lung: "-600/1500", Bone: "400/1800" };

const choices = element("div", { id: "windows", role: "group", "aria-label": "Usual windows" });
let listed = null;

/** `onChoice` is given the option that a button sets. */
export function build(onChoice) {
  controls.field("window").input.before(choices);
  choices.addEventListener("click", ({ target }) => {
    if (target.matches("button")) onChoice({ window: target.value || null });
  });
}

/** List the windows that suit a file. `calibration` is from /v1/histogram, and may be missing. */
export function listFor(calibration) {
  if (JSON.stringify(calibration) === listed) return;
  listed = JSON.stringify(calibration);
  const ends = calibration?.window?.map((end) => written(end)).join(" to ");
  const ofFile = ends ? [[`The file's: ${ends}`, "file"]] : [];
  const usual = calibration?.unit === "HU" ? Object.entries(OF_CT) : [];
  const entries = ofFile.length || usual.length ? [...ofFile, ["None", ""], ...usual] : [];
  choices.replaceChildren(...entries.map(([name, value]) => element("button", { value }, name)));
  update();
}

export function update() {
  const current = controls.field("window").value ?? "";
  for (const each of choices.children) each.setAttribute("aria-pressed", each.value === current);
}
