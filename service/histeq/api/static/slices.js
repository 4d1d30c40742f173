// The slider that goes through the slices of a volume, or the frames of an animation.

import { byId } from "./dom.js";

const slider = byId("slice");
let shown = null;

/** The slice to show of this file: the one on show already, or else the middle one. */
export function indexFor(file, count) {
  return shown?.file === file && shown.count === count ? slider.valueAsNumber - 1 : count >> 1;
}

function describe() {
  const text = `${slider.value} of ${shown.count}`;
  byId("slice-number").textContent = text;
  slider.setAttribute("aria-valuetext", text);
}

/** `onSlice` gets the index, from 0, of each slice that the user moves to. */
export function show(file, count, onSlice) {
  const index = indexFor(file, count);
  shown = { file, count, onSlice };
  Object.assign(slider, { max: count, value: index + 1 });
  byId("slices").hidden = count < 2;
  describe();
}

export function listen() {
  slider.addEventListener("input", () => {
    describe();
    shown.onSlice(slider.valueAsNumber - 1);
  });
}
