// On a phone, the result comes before the options. The elements are moved, and not only drawn
// elsewhere, so that Tab and a screen reader follow the same order as the eye.

import { byId } from "./dom.js";
import { keepingFocus } from "./focus.js";

const phone = matchMedia("(width <= 46rem)");

function arrange() {
  if (phone.matches) {
    byId("view").after(byId("file-fields"));
    byId("measures").after(byId("options"), byId("command"));
  } else {
    byId("key-field").before(byId("file-fields"));
    byId("side").append(byId("options"));
    byId("result").append(byId("command"));
  }
}

export function followWidth() {
  phone.addEventListener("change", () => keepingFocus(arrange));
  arrange();
}
