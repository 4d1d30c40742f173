// The words beside a result: what the input is, the service's warnings, and hints.

import { button, byId, element } from "./dom.js";
import { keepingFocus } from "./focus.js";
import { written } from "./numbers.js";

// A warning that was dismissed stays away for as long as each new result has it.
let dismissed = [];

const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

export function summary({ job, input, reply, samples, levels }) {
  const stats = input.planes.map((plane) => plane.stats).filter(({ count }) => count);
  const [low, high] = [
    Math.min(...stats.map(({ min }) => min)),
    Math.max(...stats.map(({ max }) => max)),
  ];
  const quantity = input.planes[0].name === "luminance" ? "luminance" : "values";
  const unit = input.unit ? `\u00a0${input.unit}` : "";
  const frame = job.options.frame ? `, frame ${job.options.frame} alone` : "";
  const facts = [
    samples
      ? `${counted(reply.height, "row")} × ${counted(reply.width, "column")}`
      : `${reply.width} × ${reply.height}`,
    input.planes.length > 1 && `${input.planes.length} bands`,
    input.frames > 1 && `${input.frames} frames${frame}`,
    levels < 65536 && !unit
      ? `${levels} levels`
      : stats.length && `${quantity} ${written(low)} to ${written(high)}${unit}`,
  ];
  return `${job.file.typed ? "Matrix" : job.file.name}: ${facts.filter(Boolean).join(", ")}`;
}

export function exerciseSummary({ levels, planes: [{ lut }] }, target) {
  const listed = levels <= 16 ? ` The new levels are ${lut.join(", ")}.` : "";
  return `${levels} levels, ${target ? "matched to the target" : "equalized"}.${listed}`;
}

/** An item that stays the same is not replaced, since one of its buttons may have the focus. */
function update(list, items) {
  const sameAs = (item) => [...list.children].find((old) => old.textContent === item.textContent);
  list.replaceChildren(...items.map((item) => sameAs(item) ?? item));
}

/** `onOptions` is given the options that a hint's button sets. */
export function show({ status = "", warnings = [], hints = [] }, onOptions) {
  dismissed = dismissed.filter((detail) => warnings.some((warning) => warning.detail === detail));
  const dismiss = (detail, item) => {
    dismissed.push(detail);
    keepingFocus(() => item.remove());
  };
  const note = ({ detail }) =>
    element(
      "li",
      { class: scrollY > 0 ? "unseen" : null },
      `Note: ${detail}.`,
      button("×", { class: "link", "aria-label": "Dismiss" }, ({ target }) =>
        dismiss(detail, target.parentElement),
      ),
    );
  const cure = ([words, options]) => button(words, { class: "link" }, () => onOptions(options));
  const hint = ({ text, cures }) => element("li", {}, text, Object.entries(cures).map(cure));
  update(byId("warnings"), warnings.filter(({ detail }) => !dismissed.includes(detail)).map(note));
  update(byId("hints"), hints.map(hint));
  byId("status").textContent = status;
}
