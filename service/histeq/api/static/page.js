// The try-it page: keeps the result in step with the input and the options.

import * as controls from "./controls.js";
import { byId } from "./dom.js";
import * as exercise from "./exercise.js";
import { ignoreClicksOnDisabled } from "./focus.js";
import { followWidth } from "./layout.js";
import { inputOf, outcomeOf } from "./outcome.js";
import { hasBands } from "./pictures.js";
import * as presets from "./presets.js";
import * as result from "./result.js";
import { openapi } from "./service.js";
import * as source from "./source.js";
import * as suggestions from "./suggestions.js";
import * as windows from "./windows.js";

const PAUSE = 200; // Milliseconds without a change before a request goes out.

let running = new AbortController();
let timer;

/** Bring out of their folds the options that this input is likely to need. */
function arrangeFor(input) {
  controls.arrange({
    levels: source.isMatrix() ? "matrix-fields" : null,
    bands: input && hasBands(input) ? "main-fields" : null,
    window: input?.calibration ? "file-fields" : null,
    metadata: input && suggestions.isPhotograph(input) ? "main-fields" : null,
  });
  windows.listFor(input?.calibration);
}

async function outcomeOfFile(firstJob) {
  const first = await inputOf(firstJob);
  firstJob.signal.throwIfAborted();
  suggestions.applyTo(firstJob.file, first);
  arrangeFor(first);
  presets.update();
  windows.update();
  const job = { ...firstJob, options: controls.options() };
  return outcomeOf(job, await inputOf(job)); // The suggestions may have changed its units.
}

async function run(job) {
  try {
    const outcome = await (source.isCounts() ? exercise.outcomeOf(job) : outcomeOfFile(job));
    if (!job.signal.aborted) result.show(outcome);
  } catch (error) {
    if (!job.signal.aborted) result.fail(error);
  }
}

function invitation() {
  if (source.isCounts()) return "Type a count for each level, or take an example.";
  return source.isMatrix() ? "Type or paste a matrix, or take an example." : null;
}

/** Any change aborts the job before it, so a late reply can never replace a newer one. */
function changed() {
  running.abort();
  running = new AbortController();
  clearTimeout(timer);
  controls.update();
  presets.update();
  windows.update();
  exercise.update();
  byId("options").hidden = source.isCounts();
  const [file, missing] = [source.current(), !source.isCounts() && controls.missingFile()];
  if (!file) return result.clear(invitation());
  if (missing) return result.clear(`This method needs a ${missing}. Choose one under Method.`);
  result.wait(file);
  const [options, others, key] = [controls.options(), controls.files(), byId("key").value.trim()];
  timer = setTimeout(run, PAUSE, { file, others, options, key, signal: running.signal });
}

function setOptions(options) {
  controls.set(options);
  changed();
}

function reset(options = {}) {
  controls.forgetFile();
  controls.setRecipe({});
  controls.set(options);
  suggestions.reset();
}

function sourceChanged({ replaces, options }) {
  if (options) reset(options);
  else if (replaces) controls.forgetFile();
  if (replaces) {
    suggestions.forgetFile();
    arrangeFor(null);
  }
  changed();
}

function presetChosen(name) {
  suggestions.chosen();
  if (!source.current()) {
    source.switchTo(name === "Textbook" ? "matrix" : "image");
    arrangeFor(null);
  }
  changed();
}

function start(api) {
  const { example } = api.paths["/v1/equalize"].post.requestBody.content["application/json"];
  followWidth();
  ignoreClicksOnDisabled();
  controls.build(api);
  presets.build(presetChosen);
  exercise.build(api);
  windows.build(setOptions);
  result.listen(setOptions);
  byId("options").addEventListener("input", ({ target }) => suggestions.chosen(target.name ?? ""));
  for (const id of ["options", "matrix-fields", "counts-fields", "file-fields", "key"]) {
    byId(id).addEventListener("input", changed);
  }
  byId("reset").addEventListener("click", () => {
    reset();
    controls.set({ metadata: null });
    changed();
  });
  arrangeFor(null);
  changed();
  source.listen(example.pixels, sourceChanged);
  document.querySelector("main").inert = false;
}

openapi().then(start, result.fail);
