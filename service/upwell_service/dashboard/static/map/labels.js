// Names nodes on the map, most important first, wherever a name fits.

import { holds, overlap } from "./box.js";
import { markSize } from "./regions.js";

const LINE = 14;
const PIXELS_PER_LABEL = 16_000;
const MOST_NODES_TO_NAME = 500; // on the screen; among more, a few names would seem picked at random
const MOST_TRIES = 150;

/** Names `marked` nodes boldly, then pins and hubs faintly. */
export function paintLabels(context, view, graph, palette, marked, pins) {
  const { x, y } = graph.places;
  const seen = (node) => holds(view.box, x[node], y[node]);
  const size = markSize(view, graph.places);
  const square = (point) => ({
    left: point.x - size,
    right: point.x + size,
    top: point.y - size,
    bottom: point.y + size,
  });
  const pointOf = (node) => ({ x: view.screenX(x[node]), y: view.screenY(y[node]) });
  const bold = new Set(marked.filter(seen));
  const taken = [...[...bold].slice(0, MOST_NODES_TO_NAME).map(pointOf), ...pins].map(square);
  let room = Math.max(12, (view.width * view.height) / PIXELS_PER_LABEL);

  function name(nodes, weight, colour, margin) {
    Object.assign(context, { font: `${weight} 11px ${palette.font}`, fillStyle: colour });
    for (const node of nodes.slice(0, MOST_TRIES)) {
      if (room < 1) return;
      const tag = graph.tagOf(node);
      const box = boxesBeside(pointOf(node), Math.max(size + 3, 7), context.measureText(tag).width).find(
        (box) => isOnScreen(box, view) && !taken.some((other) => overlap(box, other)),
      );
      if (!box) continue;
      context.strokeText(tag, box.left, box.top + LINE / 2);
      context.fillText(tag, box.left, box.top + LINE / 2);
      taken.push({
        left: box.left - margin,
        right: box.right + margin,
        top: box.top - margin / 2,
        bottom: box.bottom + margin / 2,
      });
      room--;
    }
  }

  context.save();
  Object.assign(context, { textBaseline: "middle", strokeStyle: palette.land, lineWidth: 3, lineJoin: "round" });
  name([...bold], 600, palette.ink, 3);
  const others = graph.hubsFirst.filter((node) => seen(node) && !bold.has(node));
  const pinned = pins.filter(({ solid }) => !solid).map(({ node }) => node);
  name([...new Set([...pinned, ...(others.length <= MOST_NODES_TO_NAME ? others : [])])], 400, palette.muted, 20);
  context.restore();
}

function boxesBeside({ x, y }, gap, width) {
  const corners = [
    [x + gap, y - LINE / 2],
    [x - gap - width, y - LINE / 2],
    [x - width / 2, y - gap - LINE],
    [x - width / 2, y + gap],
  ];
  return corners.map(([left, top]) => ({ left, top, right: left + width, bottom: top + LINE }));
}

const isOnScreen = (box, view) => box.left > 2 && box.top > 2 && box.right < view.width - 2 && box.bottom < view.height;
