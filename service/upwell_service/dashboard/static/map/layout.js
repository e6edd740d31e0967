// Places a graph that has no coordinates: each component on its own, no two nodes on one spot, then all side by side.
// Nothing is random, so a graph always looks the same. The unit is the least distance between two nodes.

import { boxAround, heightOf, longerSide, widthOf } from "./box.js";
import { stressLayout } from "./stress.js";

const ROW_HEIGHT = Math.sqrt(3) / 2;
const ROOMY_UP_TO = 400; // nodes; a small graph gets more empty cells, so that the lattice doesn't show
const GAP = 3;
const PAGE_SHAPE = 1.5;

export function laidOutPlaces(graph) {
  const places = { x: new Float64Array(graph.size), y: new Float64Array(graph.size) };
  const room = graph.size <= ROOMY_UP_TO ? 3.5 : 2.2;
  const pieces = components(graph).map((nodes) => ({ nodes, ...layOut(graph, nodes, room) }));
  const area = pieces.reduce((sum, { box }) => sum + (widthOf(box) + GAP) * (heightOf(box) + GAP), 0);
  const pageWidth = Math.sqrt(area * PAGE_SHAPE);
  let [left, top, bottom] = [0, 0, 0];
  for (const { nodes, x, y, box } of pieces) {
    if (left > 0 && (left + widthOf(box) > pageWidth || heightOf(box) < (bottom - top) / 4 - GAP)) {
      [left, top] = [0, bottom + GAP];
    }
    nodes.forEach((node, place) => {
      places.x[node] = left + x[place] - box.left;
      places.y[node] = top + y[place] - box.top;
    });
    left += widthOf(box) + GAP;
    bottom = Math.max(bottom, top + heightOf(box));
  }
  const whole = boxAround(places, graph.ids.keys());
  return { ...places, geographic: false, guessed: new Set(), spacing: room, home: whole, whole };
}

/** Largest first, each starting from its best-connected node. */
function components({ size, neighbours, hubsFirst }) {
  const seen = new Uint8Array(size);
  const found = [];
  for (const start of hubsFirst) {
    if (seen[start]) continue;
    const nodes = [start];
    seen[start] = 1;
    for (const node of nodes) {
      for (const other of neighbours[node]) {
        if (!seen[other]) nodes.push(other);
        seen[other] = 1;
      }
    }
    found.push(nodes);
  }
  return found.sort((a, b) => b.length - a.length);
}

function layOut(graph, nodes, room) {
  let places = { x: nodes.map((_, place) => place * room), y: nodes.map(() => 0) };
  if (nodes.length > 2) {
    const numbers = new Map(nodes.map((node, place) => [node, place]));
    const neighbours = nodes.map((node) => graph.neighbours[node].map((other) => numbers.get(other)));
    places = onLattice(stressLayout(neighbours), neighbours, room * Math.sqrt(nodes.length));
  }
  return { ...places, box: boxAround(places, nodes.keys()) };
}

/** Moves each node, hubs first, to the nearest free cell of a honeycomb. A hub's leaves so become a disc. */
function onLattice({ x, y }, neighbours, side) {
  const box = boxAround({ x, y }, x.keys());
  const scale = side / (longerSide(box) || 1);
  const reach = Math.ceil(Math.sqrt(x.length)) + 1; // A disc this wide holds every node.
  const columns = Math.ceil(2 * side + 4 * reach);
  const steps = stepsOutwards(reach, columns);
  const taken = new Uint8Array(columns * columns);
  const stepsTried = new Int32Array(columns * columns);
  for (const node of [...x.keys()].sort((a, b) => neighbours[b].length - neighbours[a].length)) {
    const row = Math.round(((y[node] - box.top) * scale) / ROW_HEIGHT);
    const column = Math.round((x[node] - box.left) * scale - row / 2 + 0.6 * side);
    const wanted = (row + 2 * reach) * columns + column + 2 * reach;
    while (taken[wanted + steps[stepsTried[wanted]]]) stepsTried[wanted]++;
    const cell = wanted + steps[stepsTried[wanted]];
    taken[cell] = 1;
    x[node] = (cell % columns) + Math.floor(cell / columns) / 2;
    y[node] = Math.floor(cell / columns) * ROW_HEIGHT;
  }
  return { x, y };
}

/** The cells around one cell as differences of cell numbers, nearest first. */
function stepsOutwards(reach, columns) {
  const steps = [];
  for (let row = -reach; row <= reach; row++) {
    for (let column = -reach; column <= reach; column++) {
      steps.push({ step: row * columns + column, distance: column * column + column * row + row * row });
    }
  }
  steps.sort((a, b) => a.distance - b.distance);
  return Int32Array.from(steps, ({ step }) => step);
}
