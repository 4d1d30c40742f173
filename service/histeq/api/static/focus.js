// Keeping the keyboard's place while the page changes around it.

import { byId } from "./dom.js";

const isShown = (element) => element.isConnected && element.checkVisibility();

/**
 * Make a change, and leave the focus where it was. If the change takes the focused element away,
 * the focus goes to the element with the id `fallback`, so that Tab goes on from nearby.
 */
export function keepingFocus(change, fallback = "view") {
  const focused = document.activeElement;
  change();
  if (focused === document.body) return;
  if (focused.isConnected) focused.closest("details .fields")?.parentElement.setAttribute("open", "");
  if (!isShown(focused)) byId(fallback).focus({ preventScroll: true });
  else if (document.activeElement === document.body) focused.focus({ preventScroll: true });
}

/** Unlike `disabled`, this lets a button keep the focus. */
export const setDisabled = (button, disabled) => button.setAttribute("aria-disabled", disabled);

export function ignoreClicksOnDisabled() {
  const ignore = (event) => {
    if (event.target.closest('[aria-disabled="true"]')) event.stopPropagation();
  };
  document.addEventListener("click", ignore, { capture: true });
}
