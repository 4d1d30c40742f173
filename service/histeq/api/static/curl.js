// The curl command that saves what Download saves.

import { address } from "./service.js";

const forShell = (text) => `'${text.replaceAll("'", "'\\''")}'`;

const authorization = (key) => (key ? ['-H "Authorization: Bearer $HISTEQ_KEY"'] : []);

function upload([part, { name, typed }]) {
  if (typed) return `--form-string ${forShell(`${part}=${typed}`)}`;
  // Inside -F, curl reads ; and , as syntax unless the name is in double quotes.
  const quoted = /^[\w.][\w.-]*$/.test(name) ? name : `"${name.replace(/["\\]/g, "\\$&")}"`;
  return `-F ${forShell(`${part}=@${quoted}`)}`;
}

export function curlCommand({ file, others, options, key }, route, saveAs) {
  return [
    "curl --fail",
    ...authorization(key),
    ...Object.entries({ file, ...others }).map(upload),
    forShell(address(route, options)),
    `-o ${forShell(saveAs)}`,
  ].join(" ");
}

export function curlForCounts({ key }, document) {
  const body = `-d ${forShell(JSON.stringify(document))}`;
  return ["curl --fail", ...authorization(key), body, forShell(address("v1/lut"))].join(" ");
}
