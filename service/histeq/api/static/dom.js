// Small helpers for making and changing elements.

export const byId = (id) => document.getElementById(id);

function filled(made, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value != null) made.setAttribute(name, value);
  }
  made.append(...children.flat());
  return made;
}

export const element = (name, attributes = {}, ...children) =>
  filled(document.createElement(name), attributes, children);

export const shape = (name, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", name), attributes, children);

export function button(text, attributes, onClick) {
  const made = element("button", attributes, text);
  made.addEventListener("click", onClick);
  return made;
}

/** Text with `code` in backticks, as the OpenAPI document has it. */
export const prose = (text) =>
  text.split("`").map((part, index) => (index % 2 ? element("code", {}, part) : part));

/** Point a link at a file to save, or with null at nothing. */
export function offer(link, file) {
  URL.revokeObjectURL(link.href);
  link.removeAttribute("href");
  if (file) Object.assign(link, { href: URL.createObjectURL(file), download: file.name });
}

/** Make a button copy what `text` returns at the time. */
export function copies(copier, text) {
  const label = copier.textContent;
  copier.addEventListener("click", async () => {
    copier.textContent = (await toClipboard(text())) ? "Copied" : "The browser refused to copy";
    setTimeout(() => (copier.textContent = label), 1500);
  });
}

async function toClipboard(text) {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    // The clipboard API needs HTTPS or localhost.
    const holder = element("textarea", { style: "position: fixed; top: 0; opacity: 0" }, text);
    const focused = document.activeElement;
    document.body.append(holder);
    holder.select();
    const copied = document.execCommand("copy");
    holder.remove();
    focused.focus({ preventScroll: true });
    return copied;
  }
}
