// Decides what the map shows on the shown slice, and what lies under the pointer.

import { activeAlerts, regionAt, selectedAlert, shownAlerts, shownTime } from "../alerts.js";
import { derived, state } from "../state.js";
import { rarityGrade } from "../words.js";
import { holds } from "./box.js";
import { atEdge } from "./regions.js";

const PIN_REACH = 11; // pixels
const NODE_REACH = 14;

export const SCENE_KEYS = ["graph", "alerts", "explanations", "filters", "time", "last", "selected", "previewed"];

/** The regions to paint, the one in focus last. */
export const regions = derived(SCENE_KEYS, () => {
  const previewed = state.alerts.get(state.previewed);
  const focus = previewed ?? selectedAlert();
  const found = new Map(activeAlerts().map((alert) => [alert, regionAt(alert, shownTime())]));
  if (previewed && !found.has(previewed)) found.set(previewed, previewed.nodes);
  return [...found]
    .map(([alert, ids]) => ({ alert, nodes: state.graph.numbersOf(ids), faint: Boolean(focus) && alert !== focus }))
    .sort((a, b) => b.faint - a.faint || b.nodes.length - a.nodes.length);
});

/** The nodes that deserve a name, those that weigh most first. */
export const namedNodes = derived(SCENE_KEYS, () => {
  const local = regions().filter(({ alert, faint }) => !faint && alert.scope === "region");
  const leading = local.flatMap(({ alert, nodes }) => {
    const weighty = state.explanations.get(alert.id)?.contributions.map(({ node }) => node) ?? [];
    const inside = new Set(nodes);
    return state.graph.numbersOf([alert.centre, ...weighty]).filter((node) => inside.has(node));
  });
  return [...state.graph.numbersOf([state.filters.node]), ...leading, ...local.flatMap(({ nodes }) => nodes)];
});

/** At rest, the rarest other alert of each kind at each centre. Always, the regions that are off the screen. */
export function pinsIn(view) {
  const { x, y } = state.graph.places;
  const pinAt = (node, alert) => ({ alert, x: view.screenX(x[node]), y: view.screenY(y[node]) });
  const strayed = regions()
    .filter(({ nodes }) => nodes.length && !nodes.some((node) => holds(view.box, x[node], y[node])))
    .map(({ alert, nodes }) => pinAt(nodes[0], alert))
    .map((pin) => ({ ...pin, ...atEdge(view, pin.x, pin.y), size: 6, solid: true }));
  const others = centres().map(({ node, alert }) => ({ ...pinAt(node, alert), size: 4 + rarityGrade(alert) }));
  return [...others, ...strayed];
}

const centres = derived(SCENE_KEYS, () => {
  if (selectedAlert() || state.time !== null) return [];
  const active = new Set(activeAlerts());
  const rarest = new Map();
  for (const alert of [...shownAlerts()].sort((a, b) => a.recurrence_days - b.recurrence_days)) {
    const node = state.graph.numbers.get(alert.centre);
    if (node === undefined || active.has(alert) || alert.scope === "network" || alert.state === "retracted") continue;
    rarest.set(`${node} ${alert.kind}`, { node, alert });
  }
  return [...rarest.values()];
});

/** { alert }, { node }, both where the node is in a region, or null. */
export function thingAt(view, point) {
  const pin = pinsIn(view).findLast(({ x, y }) => Math.hypot(x - point.x, y - point.y) < PIN_REACH);
  if (pin) return { alert: pin.alert };
  for (const { alert, nodes } of regions().toReversed()) {
    const node = nearestNode(view, point, nodes);
    if (node !== undefined) return { alert, node };
  }
  const node = nearestNode(view, point, state.graph.ids.keys());
  return node === undefined ? null : { node };
}

function nearestNode(view, point, nodes) {
  const { x, y } = state.graph.places;
  let [nearest, least] = [undefined, NODE_REACH ** 2];
  for (const node of nodes) {
    const distance = (view.screenX(x[node]) - point.x) ** 2 + (view.screenY(y[node]) - point.y) ** 2;
    if (distance < least) [nearest, least] = [node, distance];
  }
  return nearest;
}
