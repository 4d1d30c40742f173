// The options that a file starts on, which follow from what the file turns out to be.

import * as controls from "./controls.js";
import { isSmall } from "./matrices.js";
import { PRESETS } from "./presets.js";

// Once the user has set one of these, or taken a starting point, no file changes them.
const STYLE = ["method", "formula", "color"];

let userHasChosen = false;
let onPhotographSettings = false;
let lastFile = null;

export const isPhotograph = (input) => input.planes[0].name === "luminance" && !isSmall(input);

/** Tell of an option that the user has set, or with no name of a starting point. */
export function chosen(name) {
  if (name === undefined || STYLE.includes(name)) userHasChosen = true;
}

/** The file's options were forgotten, so it needs them again if it comes back. */
export function forgetFile() {
  lastFile = null;
}

/** After a reset, the next file gets suggestions again. */
export function reset() {
  userHasChosen = onPhotographSettings = false;
}

/** Set the options for a file, once. `input` is what /v1/histogram says of it. */
export function applyTo(file, input) {
  if (file === lastFile) return;
  lastFile = file;
  if (input.calibration) {
    // A screen shows 8 bits whole. Only deeper samples need a window to be seen.
    const needsWindow = input.calibration.window && input.levels > 256;
    const window = controls.field("window").value ?? (needsWindow ? "file" : null);
    controls.set({ units: controls.field("units").value ?? "real", window });
  }
  const photograph = isPhotograph(input) && !file.typed;
  if (!userHasChosen && photograph !== onPhotographSettings) {
    const style = photograph ? PRESETS.Photograph : {};
    controls.set(Object.fromEntries(STYLE.map((name) => [name, style[name]])));
    onPhotographSettings = photograph;
  }
}
