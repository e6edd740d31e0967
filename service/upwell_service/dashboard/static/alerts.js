// Questions that the views ask about the alerts.

import { NO_FILTERS, derived, state, update } from "./state.js";
import { DAY, durationOf, wallTime } from "./time.js";

export const STANDINGS = {
  open: { name: "Open", holds: (alert) => alert.state === "open" },
  resolved: { name: "Resolved", holds: (alert) => alert.state === "resolved" },
  retracted: { name: "Retracted", holds: (alert) => alert.state === "retracted" },
  unseen: { name: "Not acknowledged", marked: true, holds: (alert) => !alert.mark?.acknowledged },
  real: { name: "Marked real", marked: true, holds: (alert) => alert.mark?.verdict === "real" },
  false: { name: "Marked false", marked: true, holds: (alert) => alert.mark?.verdict === "false" },
};

const isOpen = STANDINGS.open.holds;
const ORDERS = {
  newest: (a, b) => isOpen(b) - isOpen(a) || startOf(b) - startOf(a) || ORDERS.rarest(a, b),
  rarest: (a, b) => b.recurrence_days - a.recurrence_days || b.nodes.length - a.nodes.length,
};

export const sliceLength = derived(["network"], () => (state.network ? durationOf(state.network.settings.slice) : DAY));

export const startOf = parsedOnce("start");

export const endOf = parsedOnce("end");

/** Sorting asks for each alert's times again and again. */
function parsedOnce(field) {
  const times = new WeakMap();
  return (alert) => times.get(alert) ?? times.set(alert, wallTime(alert[field])).get(alert);
}

export const selectedAlert = () => state.alerts.get(state.selected);

export const shownTime = () => state.time ?? state.last;

export const openAlerts = derived(["alerts"], () => [...state.alerts.values()].filter(isOpen));

export const setFilters = (changes) => update({ filters: { ...state.filters, ...changes } });

export const isFiltered = () => Object.keys(NO_FILTERS).some((key) => state.filters[key] !== NO_FILTERS[key]);

/** The ids of the nodes that the search text names. */
export const foundNodes = derived(["filters", "graph"], () => {
  const text = searchText();
  return text && state.graph ? state.graph.search(text) : [];
});

const searchText = () => state.filters.text.trim().toLowerCase();

/** Those that pass the filters, in the chosen order. */
export const shownAlerts = derived(["alerts", "filters", "order", "graph"], () => {
  const { kind, standing, rarity, node } = state.filters;
  const text = searchText();
  const named = new Set(foundNodes());
  const mentions = (alert) =>
    [alert.summary, alert.mark?.note ?? "", ...alert.features, ...alert.detectors].some((words) =>
      words.toLowerCase().includes(text),
    ) ||
    alert.id === text ||
    alert.nodes.some((id) => named.has(id));
  const passes = (alert) =>
    (!kind || alert.kind === kind) &&
    (!standing || STANDINGS[standing].holds(alert)) &&
    alert.recurrence_days >= rarity &&
    (node === null || alert.scope === "network" || alert.nodes.includes(node)) &&
    (!text || mentions(alert));
  return [...state.alerts.values()].filter(passes).sort(ORDERS[state.order]);
});

/** The shown alerts that were under way on the shown slice, and the selected one if it was. */
export const activeAlerts = derived(["alerts", "filters", "graph", "time", "last", "selected"], () => {
  const time = shownTime();
  const candidates = new Set(shownAlerts().filter((alert) => alert.state !== "retracted"));
  if (selectedAlert()) candidates.add(selectedAlert());
  return [...candidates].filter((alert) => startOf(alert) <= time && (isOpen(alert) || time <= endOf(alert)));
});

export const historyOf = (alert) => state.explanations.get(alert.id)?.history ?? [];

/** An alert on the whole network names no nodes, only features. */
export const isAnomalous = (point) => point.nodes.length + point.features.length > 0;

/** The ids of the region on one slice; the alert's own at its peak, and where its bounded history doesn't say. */
export function regionAt(alert, time) {
  const point = historyOf(alert).find(({ slice }) => wallTime(slice) === time);
  return point && time <= endOf(alert) && time !== peakOf(alert) ? point.nodes : alert.nodes;
}

/** The slice whose figures the alert carries: its latest while open, then its peak. */
export function peakOf(alert) {
  const peak = historyOf(alert).findLast((point) => isAnomalous(point) && point.observed === alert.observed);
  return isOpen(alert) || !peak ? endOf(alert) : wallTime(peak.slice);
}
