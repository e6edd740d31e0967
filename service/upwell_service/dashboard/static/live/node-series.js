// The chosen node's counts against their baseline: its own, or those on its edges with one neighbour.

import { selectedAlert, sliceLength } from "../alerts.js";
import { fill, html } from "../dom.js";
import { state, watch } from "../state.js";
import { wallTime } from "../time.js";
import { chart } from "../views/chart.js";
import { readSeries } from "./actions.js";

const MOST_POINTS = 336; // two weeks of hours, or about one a pixel
const MOST_NEIGHBOURS = 200;

export function nodeSeries() {
  const feature = html("select", { "aria-label": "Feature", onchange: draw });
  const neighbour = html("select", { "aria-label": "Neighbour", onchange: draw });
  const plots = html("div");
  let shownNode = null;
  let asked = null;
  watch(["filters", "network", "last"], draw);

  async function draw() {
    const { node } = state.filters;
    if (node !== shownNode) for (const part of [feature, neighbour, plots]) fill(part);
    shownNode = node;
    const queries = state.graph?.numbers.has(node) ? chosenSeries(node) : [];
    const question = JSON.stringify([queries, state.last]);
    if (question === asked) return;
    asked = question;
    const answers = await Promise.all(queries.map((query) => readSeries({ ...query, last: MOST_POINTS })));
    if (asked !== question) return;
    // An edge that runs one way only is the answer for both directions.
    const distinct = new Map(answers.filter((series) => series?.points.length).map((each) => [each.source, each]));
    fill(plots, [...distinct.values()].map(plot));
  }

  /** Brings the menus up to date, and returns the series that they name. They start at the open alert's. */
  function chosenSeries(node) {
    const { node_features: own, edge_features: onEdges } = state.network.status;
    const choices = [
      ...own.map((name) => [`node ${name}`, name]),
      ...onEdges.map((name) => [`edge ${name}`, own.length ? `${name} (edges)` : name]),
    ];
    const alerted = selectedAlert()?.features[0];
    offer(feature, choices, `${own.includes(alerted) ? "node" : "edge"} ${alerted}`);
    feature.hidden = choices.length < 2;
    const [on, name] = [feature.value.slice(0, 4), feature.value.slice(5)];
    const others = on === "edge" ? neighboursOf(node) : [];
    offer(
      neighbour,
      others.map((id) => [id, `with ${state.graph.nameOf(id)}`]),
    );
    neighbour.hidden = others.length < 2;
    if (on === "node") return [{ node, feature: name }];
    if (!others.length) return [];
    return [
      { source: node, target: neighbour.value, feature: name },
      { source: neighbour.value, target: node, feature: name },
    ];
  }

  return html("div", html("div.menus", feature, neighbour), plots);
}

/** Sets the options, each [value, text], and keeps the choice. Unchanged ones are left, as redrawing shuts a menu. */
function offer(menu, options, fallback) {
  const values = options.map(([value]) => value);
  if (values.join("\n") === [...menu.options].map(({ value }) => value).join("\n")) return;
  const chosen = values.includes(menu.value) ? menu.value : fallback;
  fill(
    menu,
    options.map(([value, text]) => html("option", { value, selected: value === chosen }, text)),
  );
}

/** Those on the open alert's edges first. */
function neighboursOf(id) {
  const { ids, neighbours, numbers } = state.graph;
  const alerted = selectedAlert()?.edges.filter((ends) => ends.includes(id)) ?? [];
  const others = new Set([...alerted.flat(), ...neighbours[numbers.get(id)].map((node) => ids[node])]);
  return [...others].filter((other) => other !== id && numbers.has(other)).slice(0, MOST_NEIGHBOURS);
}

function plot({ source, target, points }) {
  const values = points.map(({ slice, count, expected }) => ({ time: wallTime(slice), observed: count, expected }));
  return [
    source && html("h4", `${state.graph.tagOfId(source)} → ${state.graph.tagOfId(target)}`),
    chart(values, { step: sliceLength() }).element,
  ];
}
