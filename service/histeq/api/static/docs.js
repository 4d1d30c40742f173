// Swagger UI lays out a reply as text, and megabytes of it freeze the page.
const LONGEST_REPLY = 200_000;
const LONGEST_STRING = 200;
const LONGEST_LIST = 256;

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
  if (reply.url.includes("/v1/") && typeof reply.text === "string" && reply.text.length > LONGEST_REPLY) {
    reply.text = reply.data = JSON.stringify(JSON.parse(reply.text), shortened);
    reply.body = reply.obj = JSON.parse(reply.text);
  }
  return reply;
}

// Swagger UI would carry a form's fields over into the JSON editor, in place of the example.
const setRequestContentType = (original, system) => (change) => {
  system.oas3Actions.setRequestBodyValue({ value: undefined, pathMethod: change.pathMethod });
  return original(change);
};

SwaggerUIBundle({
  url: "openapi.json",
  dom_id: "#swagger-ui",
  validatorUrl: null,
  syntaxHighlight: false,
  displayRequestDuration: true,
  responseInterceptor: shortenReply,
  plugins: [{ statePlugins: { oas3: { wrapActions: { setRequestContentType } } } }],
});
