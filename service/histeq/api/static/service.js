// Calls to the public API. A job is { file, reference, options, key }.

const SHOWN_BY_BROWSERS = ["image/png", "image/jpeg", "image/webp", "image/bmp"];

export class Refusal extends Error {
  constructor(status, detail) {
    super(detail);
    this.status = status;
  }
}

function address(route, options) {
  const url = new URL(route, document.baseURI);
  url.search = new URLSearchParams(options);
  return url.href;
}

async function post(route, { file, reference, options, key }, signal) {
  const body = new FormData();
  body.append("file", file);
  if (reference) body.append("reference", reference);
  const headers = key ? { Authorization: `Bearer ${key.replace(/[^!-~]/g, "?")}` } : {};
  const reply = await fetch(address(route, options), { method: "POST", body, headers, signal });
  if (reply.ok) return reply;
  const problem = await reply.json().catch(() => ({}));
  throw new Refusal(reply.status, problem.detail ?? `the service answered with status ${reply.status}`);
}

async function preview(job, options, signal) {
  const reply = await post("v1/equalize/image", { ...job, options: { ...options, format: "png" } }, signal);
  return reply.blob();
}

function decoded({ media_type, data }) {
  const text = atob(data);
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  return new Blob([bytes], { type: media_type });
}

/** The reply, the file that the curl command would save, and a picture that a browser shows. */
export async function equalize(job, signal) {
  const reply = await (await post("v1/equalize", job, signal)).json();
  const file = reply.image ? decoded(reply.image) : await preview(job, job.options, signal);
  const picture = SHOWN_BY_BROWSERS.includes(file.type) ? file : await preview(job, job.options, signal);
  return { reply, file, picture };
}

/** The input as a picture. Deep data would look black, so it is stretched to its own range. */
export async function original(job, reply, signal) {
  const deep = reply.levels > 256;
  if (!deep) {
    try {
      const bitmap = await createImageBitmap(job.file);
      const same = bitmap.width === reply.width && bitmap.height === reply.height;
      bitmap.close();
      if (same) return job.file;
    } catch {
      // Not a format that this browser reads.
    }
  }
  const options = deep ? { method: "stretch", cutoff: 0.1, depth: 8 } : { strength: 0 };
  return preview({ ...job, reference: null }, options, signal);
}

export function curlCommand({ file, reference, options, key }, saveAs) {
  const forShell = (text) => `'${text.replaceAll("'", "'\\''")}'`;
  // Inside -F, curl reads ; and , as syntax unless the name is in double quotes.
  const forCurl = (name) => (/^[\w.][\w.-]*$/.test(name) ? name : `"${name.replace(/["\\]/g, "\\$&")}"`);
  const upload = (part, { name }) => `-F ${forShell(`${part}=@${forCurl(name)}`)}`;
  return [
    "curl --fail-with-body",
    key && '-H "Authorization: Bearer $HISTEQ_KEY"',
    upload("file", file),
    reference && upload("reference", reference),
    forShell(address("v1/equalize/image", options)),
    `-o ${forShell(saveAs)}`,
  ].filter(Boolean).join(" ");
}
