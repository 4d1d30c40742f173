// The controls, and keeping the result in step with them.

import { drawChart } from "./chart.js";
import { sampleFile } from "./sample.js";
import { Refusal, curlCommand, equalize, original } from "./service.js";
import * as stage from "./stage.js";

const PAUSE = 200; // Milliseconds without a change before a request goes out.
const EXTENSIONS = { "image/jpeg": "jpg", "image/tiff": "tif" };
const byId = (id) => document.getElementById(id);
const form = byId("options");

let file = null;
let fileShownAsBefore = null;
let running = new AbortController();
let timer;

function currentJob() {
  const options = {};
  for (const field of form.elements) {
    const usual = field.options ? field.options[0].value : field.defaultValue;
    const value = field.value.trim();
    if (field.name && !field.disabled && value && value !== usual) options[field.name] = value;
  }
  const reference = byId("reference").disabled ? null : byId("reference").files[0];
  return { file, reference, options, key: byId("key").value.trim() };
}

function setBlob(element, attribute, blob) {
  URL.revokeObjectURL(element[attribute]);
  element[attribute] = URL.createObjectURL(blob);
}

function setState({ busy = false, status = "", error = "" }) {
  byId("result").setAttribute("aria-busy", busy);
  byId("result").classList.toggle("stale", Boolean(error));
  byId("status").textContent = status;
  byId("error").textContent = error;
  byId("error").hidden = !error;
}

function setShown(shown) {
  byId("shown").hidden = byId("charts").hidden = !shown;
  byId("empty").hidden = shown;
}

function show(job, { reply, file: result, picture }, before) {
  const extension = EXTENSIONS[result.type] ?? result.type.split("/")[1];
  const saveAs = `${job.file.name.replace(/\.[^.]*$/, "")}-equalized.${extension}`;
  if (before) setBlob(byId("before"), "src", before);
  fileShownAsBefore = job.file;
  setBlob(byId("after"), "src", picture);
  setBlob(byId("download"), "href", result);
  byId("download").download = saveAs;
  byId("curl").textContent = curlCommand(job, saveAs);
  stage.setSize(reply);
  stage.showRegion(reply.options.region ?? "");
  for (const side of ["before", "after"]) drawChart(byId(`chart-${side}`), reply.planes, side);
  const items = reply.warnings.map(({ detail }) => Object.assign(document.createElement("li"), { textContent: `Note: ${detail}.` }));
  byId("warnings").replaceChildren(...items);
  const frames = reply.frames > 1 ? `, ${reply.frames} frames` : "";
  const deep = reply.levels > 256 ? " The left side is stretched to its own range, to be visible." : "";
  setState({ status: `${job.file.name}: ${reply.width} × ${reply.height}${frames}, ${reply.levels} levels.${deep}` });
  setShown(true);
}

function showFailure(error) {
  if (fileShownAsBefore !== file) setShown(false);
  byId("warnings").replaceChildren();
  if (error.status === 401) {
    const asked = !byId("key-field").hidden;
    byId("key-field").hidden = false;
    byId("key").focus();
    return setState({ error: asked ? "That API key is not accepted." : "This service needs an API key." });
  }
  const cause = error instanceof Refusal ? error.message : "the service cannot be reached";
  setState({ error: `That did not work: ${cause}.` });
}

async function refresh(signal) {
  const job = currentJob();
  if (job.options.method === "match" && !job.reference) {
    return setState({ status: "Choose a reference image to match." });
  }
  try {
    const result = await equalize(job, signal);
    const before = fileShownAsBefore === job.file ? null : await original(job, result.reply, signal);
    if (!signal.aborted) show(job, result, before);
  } catch (error) {
    if (!signal.aborted) showFailure(error);
  }
}

/** Any change aborts the request before it, so a late reply can never replace a newer one. */
function changed() {
  for (const label of form.querySelectorAll("[data-method]")) {
    label.hidden = label.control.disabled = label.dataset.method !== form.elements.method.value;
  }
  byId("percent").value = `${Math.round(100 * form.elements.strength.value)}%`;
  byId("clear").hidden = !form.elements.region.value;
  byId("copy").textContent = "Copy curl command";
  if (!file) return;
  running.abort();
  running = new AbortController();
  setState({ busy: true, status: "Working…" });
  clearTimeout(timer);
  timer = setTimeout(refresh, PAUSE, running.signal);
}

function setRegion(region) {
  form.elements.region.value = region;
  changed();
}

function take(chosen) {
  if (!chosen) return;
  file = chosen;
  setRegion("");
}

async function copyCurl() {
  getSelection().selectAllChildren(byId("curl"));
  try {
    await navigator.clipboard.writeText(byId("curl").textContent);
  } catch {
    if (!document.execCommand("copy")) return; // The clipboard API needs HTTPS or localhost.
  }
  byId("copy").textContent = "Copied";
}

form.addEventListener("input", changed);
form.addEventListener("submit", (event) => event.preventDefault());
byId("key").addEventListener("input", changed);
byId("file").addEventListener("change", ({ target }) => {
  take(target.files[0]);
  target.value = ""; // So that the same file can be chosen again.
});
byId("sample").addEventListener("click", async () => take(await sampleFile()));
byId("clear").addEventListener("click", () => setRegion(""));
byId("copy").addEventListener("click", copyCurl);
document.addEventListener("paste", (event) => take(event.clipboardData.files[0]));
document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", (event) => {
  if (event.target === byId("reference")) return;
  event.preventDefault();
  take(event.dataTransfer.files[0]);
});
stage.listen(setRegion);
changed();
