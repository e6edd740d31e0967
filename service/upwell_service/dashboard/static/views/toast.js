// A short message at the foot of the page.

import { button, byId } from "../dom.js";

const SHOWN_MS = 5000;
let timer = 0;

export function toast(text) {
  byId("toast").textContent = text;
  clearTimeout(timer);
  timer = setTimeout(() => byId("toast").replaceChildren(), SHOWN_MS);
}

export function copyButton(look, name, readText, face) {
  async function copy() {
    try {
      await navigator.clipboard.writeText(readText());
      toast("Copied");
    } catch {
      prompt("Copy this:", readText()); // Pages on plain HTTP get no clipboard.
    }
  }
  return button(look, { "aria-label": name, title: name, onclick: copy }, face);
}
