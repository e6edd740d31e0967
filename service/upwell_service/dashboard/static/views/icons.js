// Small drawings, on a grid of 16.

import { html, svg } from "../dom.js";
import { RARITIES, rarityGrade } from "../words.js";

const SHAPES = {
  bell: "M4 11V7a4 4 0 0 1 8 0v4l1 1H3zM7 14.5h2M2 2l12 12",
  check: "M3 8.5 6.5 12 13 4.5",
  close: "M4 4l8 8M12 4l-8 8",
  moon: "M13.5 9.5A5.8 5.8 0 1 1 6.5 2.5a4.9 4.9 0 0 0 7 7z",
  frame: "M2.5 6V2.5H6M10 2.5h3.5V6M13.5 10v3.5H10M6 13.5H2.5V10",
  keyboard: "M1.5 4h13v8.5h-13zM4.5 7h0M7 7h0M9.5 7h0M12 7h0M5.5 10h5",
  link: "M6.5 9.5l3-3M7 4.5l1-1a3.2 3.2 0 0 1 4.5 4.5l-1 1M9 11.5l-1 1A3.2 3.2 0 0 1 3.5 8l1-1",
  minus: "M3 8h10",
  pause: "M4.5 3.5h2v9h-2zM9.5 3.5h2v9h-2z",
  play: "M5 3.5v9L12.5 8z",
  plus: "M3 8h10M8 3v10",
};
const MARKS = { burst: "M8 2.5 14.5 13.5h-13z", lull: "M8 13.5 1.5 2.5h13z" };

const drawing = (selector, path) =>
  svg(selector, { viewBox: "0 0 16 16", "aria-hidden": "true" }, svg("path", { d: path }));

export const icon = (name) => drawing("svg.icon", SHAPES[name]);

export const kindMark = (kind, look = kind) => drawing(`svg.mark.${look}`, MARKS[kind]);

/** Rising bars, one lit for each grade of rarity. */
export const rarityMeter = (alert) =>
  html(
    `span.meter.${alert.kind}`,
    { "aria-hidden": "true" },
    RARITIES.map((_, grade) => html(grade <= rarityGrade(alert) ? "i.lit" : "i")),
  );
