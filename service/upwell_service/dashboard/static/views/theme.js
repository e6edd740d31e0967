// Light or dark: the system's choice until the reader makes one.

import { html } from "../dom.js";
import { recall, remember } from "../memory.js";
import { state, update } from "../state.js";
import { icon } from "./icons.js";

const MAP_COLOURS = ["land", "sea", "coast", "node", "ink", "muted", "burst", "lull"];

export function mountTheme(toggle) {
  const system = matchMedia("(prefers-color-scheme: dark)");
  const systemTheme = () => (system.matches ? "dark" : "light");
  const apply = (theme) => {
    document.documentElement.style.colorScheme = theme;
    update({ theme });
  };
  const restore = () => apply(recall("localStorage", "theme") ?? systemTheme());
  toggle.append(icon("moon"));
  toggle.addEventListener("click", () => {
    apply(state.theme === "dark" ? "light" : "dark");
    remember("localStorage", "theme", state.theme === systemTheme() ? null : state.theme);
  });
  system.addEventListener("change", restore);
  restore();
}

/** The style sheet's colours, resolved for a canvas. */
export function readPalette() {
  const probe = document.body.appendChild(html("span"));
  const palette = { font: getComputedStyle(probe).fontFamily };
  for (const name of MAP_COLOURS) {
    probe.style.color = `var(--${name})`;
    palette[name] = getComputedStyle(probe).color;
  }
  probe.remove();
  return palette;
}
