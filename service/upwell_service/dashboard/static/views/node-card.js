// The node that the list is narrowed to, with its own counts where the service still keeps them.

import { shownAlerts, sliceLength } from "../alerts.js";
import { button, fill, html } from "../dom.js";
import { state, watch } from "../state.js";
import { wallTime } from "../time.js";
import { counted } from "../words.js";
import { chart } from "./chart.js";
import { setFilters } from "./filters.js";
import { icon } from "./icons.js";

const MOST_POINTS = 336; // two weeks of hours, or about one a pixel

/** `readSeries` answers with points, or with nothing if it fails. A report has none. */
export function mountNodeCard(parent, readSeries = null) {
  const [name, facts, plot] = [html("h3"), html("p.muted"), html("div")];
  const feature = html("select", { "aria-label": "Feature", hidden: true, onchange: drawSeries });
  const close = button(
    ".plain",
    { "aria-label": "Close the node", onclick: () => setFilters({ node: null }) },
    icon("close"),
  );
  const card = html(
    "aside.node-card",
    { "aria-label": "Node" },
    html("header", html("div", name, facts), close),
    feature,
    plot,
  );
  let asked = null;
  parent.append(card);

  watch(["filters", "graph", "alerts"], () => {
    const { node } = state.filters;
    card.hidden = node === null || !state.graph;
    if (card.hidden) return;
    const neighbours = state.graph.neighbours[state.graph.numbers.get(node)]?.length ?? 0;
    name.textContent = state.graph.nameOf(node);
    facts.textContent = [node, counted(neighbours, "neighbour"), counted(shownAlerts().length, "alert")].join(" · ");
  });
  if (readSeries) watch(["filters", "network"], drawSeries);

  async function drawSeries() {
    const { node } = state.filters;
    const features = state.network?.status.node_features ?? [];
    if (features.join("\n") !== [...feature.options].map(({ value }) => value).join("\n")) {
      fill(
        feature,
        features.map((value) => html("option", { value }, value)),
      );
    }
    feature.hidden = features.length < 2;
    if (asked?.node === node && asked.feature === feature.value && asked.last === state.last) return;
    if (asked?.node !== node) fill(plot);
    const question = (asked = { node, feature: feature.value, last: state.last });
    if (!features.length || !state.graph?.numbers.has(node)) return;
    const series = (await readSeries({ node, feature: feature.value, last: MOST_POINTS })) ?? [];
    if (asked !== question) return;
    const points = series.map(({ slice, count, expected }) => ({ time: wallTime(slice), observed: count, expected }));
    fill(plot, points.length > 0 && chart(points, { step: sliceLength() }).element);
  }
}
