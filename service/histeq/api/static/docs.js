// Swagger UI lays out a reply as text, and megabytes of it freeze the page.
const LONGEST_REPLY = 200_000;
const LONGEST_STRING = 200;
const LONGEST_LIST = 256;
// The result comes before the histograms that describe it.
const FIRST_KEYS = ["pixels", "image", "warnings"];

function shortened(key, value) {
  const note = (count, what) => `(${count} ${what}: too long for this page, but whole with curl)`;
  if (key === "pixels") return note(value.length, "rows");
  if (Array.isArray(value) && value.length > LONGEST_LIST) return note(value.length, "values");
  if (key === "data" && value.length > LONGEST_STRING) {
    return `${value.slice(0, LONGEST_STRING)}... ${note(value.length, "characters")}`;
  }
  return value;
}

function shortenReply(reply) {
  const isJson = reply.headers["content-type"] === "application/json";
  if (isJson && reply.text.length > LONGEST_REPLY) {
    reply.text = reply.data = JSON.stringify(JSON.parse(reply.text), shortened);
    reply.body = reply.obj = JSON.parse(reply.text);
  }
  return reply;
}

const isPlain = (value) => value === null || typeof value !== "object";

/** JSON in which a list of numbers, or a row of a matrix, is one line. */
function laidOut(value, indent = "") {
  if (isPlain(value)) return JSON.stringify(value);
  const inner = `${indent}  `;
  const block = (open, lines, close) =>
    `${open}\n${inner}${lines.join(`,\n${inner}`)}\n${indent}${close}`;
  if (!Array.isArray(value)) {
    const keys = new Set([...FIRST_KEYS.filter((key) => key in value), ...Object.keys(value)]);
    const members = [...keys].map((key) => `${JSON.stringify(key)}: ${laidOut(value[key], inner)}`);
    return members.length ? block("{", members, "}") : "{}";
  }
  if (value.every(isPlain)) return line(value);
  if (!value.every(Array.isArray)) return block("[", value.map((each) => laidOut(each, inner)), "]");
  const width = value.flat(2).reduce((most, each) => Math.max(most, String(each).length), 0);
  return block("[", value.map((row) => line(row, width)), "]");
}

function line(value, width = 0) {
  if (!Array.isArray(value)) return JSON.stringify(value).padStart(width);
  return `[${value.map((each) => line(each, width)).join(", ")}]`;
}

/** The OpenAPI document, as Swagger UI should take it. */
function adapted(spec) {
  // This page knows its own prefix, even behind a proxy of which the service was not told.
  spec.servers = [{ url: new URL(".", location.href).href.replace(/\/$/, "") }];
  for (const parameter of Object.values(spec.paths).flatMap(({ post }) => post?.parameters ?? [])) {
    // Swagger UI would send every default, in conflict with the options in a JSON body.
    if ("default" in parameter.schema) {
      parameter.description += ` Default: \`${parameter.schema.default}\`.`;
      delete parameter.schema.default;
    }
    parameter.description = parameter.description.replace(/ (?=`\w+`: [A-Z])/g, "\n\n");
  }
  // Swagger UI would fill the field with the word "string", and send it beside a file.
  spec.components.schemas.TableFormInput.properties.histogram.default = "";
  return spec;
}

function dropEmptyFields(request) {
  if (request.body instanceof FormData) {
    for (const [name, value] of [...request.body]) if (value === "") request.body.delete(name);
  }
  return request;
}

// Swagger UI would carry a form's fields over into the JSON editor, in place of the example.
const setRequestContentType = (original, system) => (change) => {
  system.oas3Actions.setRequestBodyValue({ value: undefined, pathMethod: change.pathMethod });
  return original(change);
};

// The reply appears below the options, where nobody would see that it has come.
const setResponse = (original) => (path, ...others) => {
  const block = document.querySelector(`[data-path="${path}"]`).closest(".opblock");
  setTimeout(() => block.querySelector(".live-responses-table")?.scrollIntoView(), 100);
  return original(path, ...others);
};

function laidOutIfJson(text) {
  try {
    return laidOut(JSON.parse(text));
  } catch {
    return text;
  }
}

function layOutExamples({ fn }) {
  const original = fn.getSampleSchema;
  fn.getSampleSchema = (...request) => laidOutIfJson(original(...request));
}

// A histogram is one long line that scrolls sideways, while an error's text wraps.
const HighlightCode = (Original, { React }) => (props) => {
  const text = laidOutIfJson(props.children);
  const className = `${props.className ?? ""} ${text.includes('"planes"') ? "sideways" : ""}`;
  return React.createElement(Original, { ...props, className }, text);
};

// Swagger UI would offer to send a file field that was left empty, and does so unasked.
const ParameterIncludeEmpty = () => () => null;

async function start() {
  SwaggerUIBundle({
    spec: adapted(await (await fetch("openapi.json")).json()),
    dom_id: "#swagger-ui",
    validatorUrl: null,
    syntaxHighlight: false,
    displayRequestDuration: true,
    defaultModelsExpandDepth: 0,
    requestInterceptor: dropEmptyFields,
    responseInterceptor: shortenReply,
    plugins: [
      {
        afterLoad: layOutExamples,
        statePlugins: {
          oas3: { wrapActions: { setRequestContentType } },
          spec: { wrapActions: { setResponse } },
        },
        wrapComponents: { HighlightCode, ParameterIncludeEmpty },
      },
    ],
  });
}

start();
