// Country outlines, so that a map needs no tiles.

import { boxAround, overlap } from "./box.js";
import { mercatorY } from "./geography.js";
import { OUTLINES } from "./land-outlines.js";

let rings;

/** Adds the countries that are in `view` to the context's path. */
export function traceLand(context, view) {
  rings ??= OUTLINES.map(decodeRing);
  for (const turn of [-360, 0, 360]) {
    const seen = { ...view.box, left: view.box.left - turn, right: view.box.right - turn };
    for (const { x, y } of rings.filter((ring) => overlap(ring.box, seen))) {
      context.moveTo(view.screenX(x.at(-1) + turn), view.screenY(y.at(-1)));
      for (let point = 0; point < x.length; point++) {
        context.lineTo(view.screenX(x[point] + turn), view.screenY(y[point]));
      }
    }
  }
}

function decodeRing(text) {
  const values = [];
  let [bits, shift] = [0, 0];
  for (const letter of text) {
    const code = letter.charCodeAt(0) - 63;
    bits |= (code & 31) << shift;
    shift += 5;
    if (code >= 32) continue;
    values.push((values.at(-2) ?? 0) + (bits & 1 ? ~(bits >> 1) : bits >> 1) / 100);
    [bits, shift] = [0, 0];
  }
  const x = values.filter((_, place) => place % 2 === 0);
  const y = values.filter((_, place) => place % 2 === 1).map(mercatorY);
  return { x, y, box: boxAround({ x, y }, x.keys()) };
}
