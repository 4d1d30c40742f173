// The textbook exercise that starts from counts: its options, and the service's answers.

import { byId } from "./dom.js";
import { optionField } from "./fields.js";
import { Refusal, table } from "./service.js";
import { equalizingSteps, matchingSteps } from "./steps.js";
import { MOST_ROWS } from "./working.js";

// The service's defaults suit images. An exercise starts on the textbook's choices.
const TEXTBOOK = { formula: "cdf", rule: "nearest" };
// The service turns shares into counts of about a billion pixels.
const FEWEST_OF_SHARES = 0.9e9;
const FRACTION = /(^|\D)0?[.,]\d|e-/i;

const fields = {};

export function build(api) {
  for (const [name, value] of Object.entries(TEXTBOOK)) {
    const parameter = api.paths["/v1/equalize"].post.parameters.find((each) => each.name === name);
    fields[name] = optionField({ ...parameter, name: `counts-${name}` });
    fields[name].set(value);
    byId("counts-fields").append(fields[name].root);
  }
}

/** A target is matched by a rule, and counts alone are equalized by a formula. */
export function update() {
  const matching = Boolean(byId("target").value.trim());
  fields.formula.root.hidden = matching;
  fields.rule.root.hidden = !matching;
  for (const box of ["counts", "target"]) byId(box).removeAttribute("aria-invalid");
}

/** The error about one of the two boxes, which is marked. */
function mistakeIn(box, detail) {
  byId(box).setAttribute("aria-invalid", true);
  return new Refusal(422, detail);
}

/** What is typed in a box, as the service reads it and equalizes it by the textbook's formula. */
async function equalized(box, job) {
  const text = job.file[box];
  const reply = await table({ histogram: text, formula: "cdf" }, job).catch((error) => {
    throw error.status === 422 ? mistakeIn(box, `in the ${box}, ${error.message}`) : error;
  });
  const [plane] = reply.planes;
  const isShares = plane.before.stats.count > FEWEST_OF_SHARES && FRACTION.test(text);
  return { plane, levels: reply.levels, isShares };
}

/** `job.file` has the texts `counts` and `target`. */
export async function outcomeOf(job) {
  const counts = await equalized("counts", job);
  const target = job.file.target.trim() ? await equalized("target", job) : null;
  if (counts.levels > MOST_ROWS) {
    throw mistakeIn("counts", `the page works through ${MOST_ROWS} levels at most; use /v1/lut`);
  }
  if (target && target.levels !== counts.levels) {
    const lengths = `the counts have ${counts.levels} levels, and the target has ${target.levels}`;
    throw mistakeIn("target", `${lengths}; write 0 for a level without pixels`);
  }

  const field = target ? fields.rule : fields.formula;
  const chosen = field.input.value;
  const options = target
    ? { method: "match", rule: chosen, reference: job.file.target }
    : { formula: chosen };
  const request = { histogram: job.file.counts, ...options };
  const reply = await table(request, job);
  const [plane] = reply.planes;
  const steps = target
    ? matchingSteps(plane, counts, target, chosen)
    : equalizingSteps(plane, counts, chosen);
  return { job, request, reply, choice: field.choice(), counts, target, steps };
}
