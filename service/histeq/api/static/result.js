// What is on show: an outcome, or else the reason why there is none.

import * as controls from "./controls.js";
import { curlCommand, curlForCounts } from "./curl.js";
import { byId, copies, offer } from "./dom.js";
import { keepingFocus, setDisabled } from "./focus.js";
import * as formula from "./formula.js";
import { hintsFor, isAnsweredByHint } from "./hints.js";
import * as matrices from "./matrices.js";
import * as measures from "./measures.js";
import * as messages from "./messages.js";
import { framesShown } from "./pictures.js";
import { Refusal, figure } from "./service.js";
import * as stage from "./stage.js";
import * as working from "./working.js";

const PARTS = [
  "drop-zone",
  "vacant",
  "viewer",
  "matrices",
  "copy-result",
  "actions",
  "working",
  "command",
  "measures",
];
const ACTIONS = ["plot", "copy", "copy-result", "copy-working"];

let shown = null;
let setOptions;

function showOnly(...ids) {
  for (const id of PARTS) byId(id).hidden = !ids.includes(id);
}

/** While a newer result is on its way, the old one can be looked at, but not taken away. */
function setBusy(busy) {
  byId("result").setAttribute("aria-busy", busy);
  for (const id of ACTIONS) setDisabled(byId(id), busy);
  offer(byId("download"), busy ? null : shown?.file);
}

function showError(text) {
  Object.assign(byId("error"), { textContent: text, hidden: !text });
}

/** Take the result away. Without a `message` in its place, ask for a file. */
export function clear(message) {
  shown = null;
  byId("vacant").textContent = message ?? "";
  keepingFocus(() => {
    messages.show({});
    showOnly(message ? "vacant" : "drop-zone");
  });
  showError("");
  setBusy(false);
}

export function wait(file) {
  const edited = file.typed && shown?.job.file.typed;
  if (file !== shown?.job.file && !edited) clear("Working…");
  setBusy(true);
}

function explained(error) {
  if (!(error instanceof Refusal)) return `The browser could not show the result: ${error.message}`;
  if (error.status !== 401) return `That did not work: ${error.message}.`;
  return byId("key").value ? "That API key is not accepted." : "This service needs an API key.";
}

export function fail(error) {
  clear("There is no result for this input with these options.");
  showError(explained(error));
  controls.blame(error.message);
  if (error.status === 401) {
    byId("key-field").hidden = false;
    byId("key").focus();
  }
}

export function show(outcome) {
  shown = outcome;
  keepingFocus(() => (outcome.steps ? showExercise : showImage)(outcome));
  showError("");
  setBusy(false);
}

function showExercise({ job, request, reply, choice, counts, target, steps }) {
  const { isShares } = counts;
  showOnly("working", "command", "measures");
  messages.show({ status: messages.exerciseSummary(reply, target), warnings: reply.warnings });
  formula.show(choice, reply, reply.levels, isShares);
  working.show(steps);
  const reference = target && { ...target, planes: [{ name: "target", ...target.plane.before }] };
  measures.show(reply, { reference, referenceTitle: "Target", isShares });
  byId("curl").textContent = curlForCounts(job, request);
}

function showImage(outcome) {
  const { job, reply, file, bitmaps, samples, others } = outcome;
  showOnly(
    samples ? "matrices" : "viewer",
    outcome.working && "working",
    "actions",
    "command",
    "measures",
  );
  const status = messages.summary(outcome);
  const warnings = reply.warnings.filter((warning) => !isAnsweredByHint(warning, outcome));
  messages.show({ status, warnings, hints: hintsFor(outcome) }, setOptions);
  const frames = framesShown(reply);
  if (samples) matrices.show(samples, bitmaps);
  else stage.show({ ...outcome, file: job.file, frames, region: reply.options.region });
  if (outcome.working) {
    const choice = controls.field(reply.options.formula ? "formula" : "method").choice();
    formula.show(choice, outcome.detailed, samples?.[0].fractional ? null : outcome.levels);
    working.show(outcome.working);
  }
  for (const [name, { bitmap }] of Object.entries(others))
    if (bitmap) controls.field(name).show(bitmap);
  measures.show(reply, { reference: others.reference?.measurement });
  byId("clear").hidden = !reply.options.region;
  byId("copy-result").hidden = !samples || reply.channels > 1;
  const extension = file.name.replace(/\.gz$/, "").split(".").at(-1);
  byId("download").textContent = `Download ${extension.toUpperCase()}`;
  byId("curl").textContent = curlCommand(job, outcome.route, file.name);
}

async function showFigure() {
  const { job } = shown;
  const dialog = byId("figure");
  try {
    offer(dialog.querySelector("a"), await figure(job));
    dialog.querySelector("img").src = dialog.querySelector("a").href;
    dialog.showModal();
    job.signal.addEventListener("abort", () => dialog.close());
  } catch (error) {
    if (!job.signal.aborted) showError(explained(error));
  }
}

/** `onOptions` is given the options that a hint or a dragged region sets. */
export function listen(onOptions) {
  setOptions = onOptions;
  copies(byId("copy"), () => byId("curl").textContent);
  copies(byId("copy-result"), () => matrices.asCsv(shown.samples[1]));
  copies(byId("copy-working"), () => {
    const { steps } = shown;
    return steps?.map((step) => working.asCsv([step])).join("\n") ?? working.asCsv(shown.working);
  });
  byId("plot").addEventListener("click", showFigure);
  stage.listen((region) => setOptions({ region }));
  matrices.listen();
  measures.listen();
}
