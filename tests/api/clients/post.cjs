// Reads lines of URL, key, kind of body, file and reply file, and prints each status.
const { readFileSync, writeFileSync } = require("node:fs");

const clients = {
  async fetch(url, headers, kind, file) {
    let body = file;
    if (kind === "json") body = JSON.stringify({ image: file.toString("base64") });
    if (kind === "form") (body = new FormData()).append("file", new Blob([file]), "a.png");
    const reply = await fetch(url, { method: "POST", headers, body });
    return [reply.status, await reply.arrayBuffer()];
  },
  async axios(url, headers, kind, file) {
    const axios = require("axios");
    const send = kind === "form" ? axios.postForm : axios.post;
    const body = { form: { file }, raw: file, json: { image: file.toString("base64") } }[kind];
    const reply = await send(url, body, { headers, responseType: "arraybuffer" }).catch((error) => {
      if (!error.response) throw error;
      return error.response;
    });
    return [reply.status, reply.data];
  },
};

async function main() {
  for (const line of readFileSync(0, "utf8").split("\n")) {
    const [url, key, kind, file, out] = line.split("\t");
    const headers = { Authorization: `Bearer ${key}` };
    const [status, reply] = await clients[process.argv[2]](url, headers, kind, readFileSync(file));
    writeFileSync(out, Buffer.from(reply));
    console.log(status);
  }
}

main();
