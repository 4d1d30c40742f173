// Calls to the public API.
//
// A job is { file, others, options, key, signal }. `others` are its mask, reference and basis.

import { parseNpy } from "./npy.js";

const EXTENSIONS = {
  jpeg: "jpg",
  tiff: "tif",
  "x-npy": "npy",
  "x-nifti": "nii",
  gzip: "nii.gz",
};

export class Refusal extends Error {
  constructor(status, detail) {
    super(detail);
    this.status = status;
  }
}

export function address(route, options = {}) {
  const url = new URL(route, document.baseURI);
  const query = new URLSearchParams(Object.entries(options).filter(([, value]) => value != null));
  url.search = String(query).replaceAll("%2C", ",").replaceAll("%2F", "/");
  return url.href;
}

async function send(url, request) {
  const reply = await fetch(url, request).catch(() => {
    throw new Refusal(0, "the service cannot be reached, or the file has changed on disk");
  });
  if (reply.ok) return reply;
  const problem = await reply.json().catch(() => ({}));
  const detail = problem.detail ?? `the service answered with status ${reply.status}`;
  throw new Refusal(reply.status, detail);
}

const authorization = (key) =>
  key ? { Authorization: `Bearer ${key.replace(/[^!-~]/g, "?")}` } : {};

function post(route, { file, others, options, key, signal }) {
  const body = new FormData();
  for (const [name, part] of Object.entries({ file, ...others })) body.append(name, part);
  const headers = authorization(key);
  return send(address(route, options), { method: "POST", body, headers, signal });
}

function named(blob, job, suffix) {
  const kind = blob.type.split(/[/;]/)[1];
  const stem = job.file.name.replace(/(\.nii)?\.[^.]*$/i, "");
  return new File([blob], `${stem}-${suffix}.${EXTENSIONS[kind] ?? kind}`, { type: blob.type });
}

function decoded({ media_type, data }) {
  const text = atob(data);
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  return new Blob([bytes], { type: media_type });
}

/** The job with some of its options replaced. Null takes one away. */
export const withOptions = (job, options) => ({ ...job, options: { ...job.options, ...options } });

/** The job's file alone, with the job's units and axes, and the other options that are named. */
export function alone(job, ...names) {
  const options = Object.fromEntries(names.map((name) => [name, job.options[name]]));
  const units = job.options.window ? "real" : job.options.units;
  return { ...job, others: {}, options: { ...options, units, axes: job.options.axes } };
}

export const openapi = async () => (await send(address("openapi.json"))).json();

/** The reply, the file to save, and the route that gives just that file. */
export async function equalize(job) {
  const json = await (await post("v1/equalize", job)).blob();
  const reply = JSON.parse(await json.text());
  const file = named(reply.image ? decoded(reply.image) : json, job, "equalized");
  return { reply, file, route: reply.image ? "v1/equalize/image" : "v1/equalize" };
}

export const measure = async (job) => (await post("v1/histogram", job)).json();

/** The reply of /v1/lut to a JSON document with counts and options. */
export async function table(document, { key, signal }) {
  const headers = { "Content-Type": "application/json", ...authorization(key) };
  const body = JSON.stringify(document);
  return (await send(address("v1/lut"), { method: "POST", body, headers, signal })).json();
}

export async function figure(job) {
  return named(await (await post("v1/equalize/plot", job)).blob(), job, "figure");
}

/** The result as a bitmap of its first frame. */
export async function picture(job) {
  const reply = await post("v1/equalize/image", withOptions(job, { format: "png" }));
  return createImageBitmap(await reply.blob());
}

/** The result as numbers: a function from a frame's index to that frame. */
export async function samples(job) {
  const reply = await post("v1/equalize/image", withOptions(job, { format: "npy" }));
  return parseNpy(await reply.arrayBuffer(), job.options.axes);
}

/** `call`, but it keeps each file's last answer for as long as the options stay the same. */
export function remembering(call) {
  const answers = new WeakMap();
  return async (job) => {
    const options = JSON.stringify(job.options);
    if (answers.get(job.file)?.options === options) return answers.get(job.file).answer;
    const answer = await call(job);
    answers.set(job.file, { options, answer });
    return answer;
  };
}
