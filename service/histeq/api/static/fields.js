// One control for each kind of thing that the OpenAPI document describes.
//
// A field is { name, root, input, needs, value, set(value) }. Its value is null at the default.
// `needs` is [option, values] if the field is of use only while that option has one of the values.

import { button, element, prose } from "./dom.js";

// As in "For `clahe`: the grid" and "For `formula=matlab`: the number of levels".
const CONDITION = /^For `(?:(\w+)=)?(\w+)`(?:(?:,| and| or) `\w+`)*[:.] /;

// In place of descriptions that speak of what the page does with buttons.
const PAGE_HELP = {
  window: "Other values are clipped. Type a centre and a width, `40/80`, or two ends, `0..80`.",
};

function conditionOf(description, method) {
  const [, option, value] = description.match(CONDITION) ?? [];
  if (option && !(option === "method" && method)) return [option, [value]];
  return method && ["method", [method].flat()];
}

function helpOf(description) {
  const text = description.replace(CONDITION, "");
  return text[0].toUpperCase() + text.slice(1);
}

function framed(name, label, input, beside, ...below) {
  input.id = `option-${name}`;
  input.setAttribute("aria-describedby", `help-${name}`);
  const help = element("small", { id: `help-${name}` });
  const heading = element(
    "div",
    { class: "heading" },
    element("label", { for: input.id }, label),
    beside,
  );
  return { help, root: element("div", { class: "field" }, heading, input, below, help) };
}

function inputFor({ "x-choices": choices, minimum, maximum, type, default: usual }) {
  if (choices) {
    const options = Object.entries(choices).map(([value, { label }]) => new Option(label, value));
    return element("select", {}, usual === undefined ? new Option("Default", "") : [], options);
  }
  if (minimum === 0 && maximum === 1) {
    return element("input", { type: "range", min: 0, max: 1, step: 0.01 });
  }
  // An input of type number would hide a typing error, which the service can name.
  const inputmode = type === "integer" ? "numeric" : null;
  return element("input", {
    inputmode,
    placeholder: usual,
    autocomplete: "off",
    spellcheck: false,
  });
}

export function optionField({ name, description, schema, "x-label": label, "x-method": method }) {
  const input = Object.assign(inputFor(schema), { name });
  const usual = String(schema.default ?? "");
  const percent = element("output", { "aria-hidden": true });
  const { root, help } = framed(name, label, input, input.type === "range" ? percent : []);
  const choice = () => schema["x-choices"]?.[input.value];
  // A description that lists every choice is too long to stand here, but for its last sentence.
  const general = PAGE_HELP[name] ?? helpOf(description).replace(/^`\w+`: .*\. /, "");
  const describe = () => {
    help.replaceChildren(...prose(choice()?.help ?? general));
    percent.value = `${Math.round(100 * input.value)}%`;
  };
  input.addEventListener("input", describe);
  return {
    name,
    root,
    input,
    choice,
    needs: conditionOf(description, method),
    get value() {
      const value = input.value.trim();
      return value && value !== usual ? value : null;
    },
    set(value) {
      input.value = value ?? (input.type === "text" ? "" : usual);
      describe();
    },
  };
}

/** A further image, such as the mask. `show(bitmap)` gives it a thumbnail. */
export function fileField(name, { description }) {
  let file = null;
  const label = name[0].toUpperCase() + name.slice(1);
  const input = element("input", { type: "file", name, hidden: "" });
  const chooser = button("", { class: "file", "aria-describedby": `help-${name}` }, () =>
    input.click(),
  );
  const remover = button("Remove", { class: "link", "aria-label": `Remove the ${name}` }, () => {
    chooser.focus(); // This button is about to be hidden.
    take(null);
  });
  const thumbnail = element("canvas", { role: "img", "aria-label": `The ${name}` });
  const { root, help } = framed(name, label, input, remover, chooser, thumbnail);
  help.append(...prose(helpOf(description)));

  function set(chosen) {
    file = chosen ?? null;
    chooser.textContent = file?.name ?? `Choose a ${name}`;
    remover.hidden = !file;
    thumbnail.hidden = true;
    input.value = ""; // So that the same file can be chosen again.
  }
  function take(chosen) {
    set(chosen);
    root.dispatchEvent(new Event("input", { bubbles: true }));
  }
  function show(bitmap) {
    Object.assign(thumbnail, {
      hidden: false,
      height: 224,
      width: 224 * Math.min(bitmap.width / bitmap.height, 8) || 1,
    });
    const context = thumbnail.getContext("2d");
    context.imageSmoothingEnabled = bitmap.height > thumbnail.height;
    context.imageSmoothingQuality = "high";
    context.drawImage(bitmap, 0, 0, thumbnail.width, thumbnail.height);
  }

  input.addEventListener("input", () => set(input.files[0] ?? file));
  root.addEventListener("drop", (event) => {
    event.preventDefault();
    take(event.dataTransfer.files[0] ?? file);
  });
  return {
    name,
    root,
    input,
    set,
    show,
    isFile: true,
    needs: conditionOf(description),
    get value() {
      return file;
    },
  };
}
