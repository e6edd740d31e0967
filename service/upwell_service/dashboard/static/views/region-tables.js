// What an alert is made of: the series that weigh most, and all of its nodes.

import { button, fill, html } from "../dom.js";
import { scaleFor, scaled } from "../rates.js";
import { state } from "../state.js";
import { change, counted, number } from "../words.js";
import { nodeChip } from "./node-card.js";

const FIRST_SERIES = 6;
const FIRST_NODES = 24;
const GROWTH = 10; // Each "more" shows this many times as much.

/** Returns a function that draws the tables. How far they are unfolded lasts while the same alert updates. */
export function regionTables() {
  const root = html("div");
  let limits = {};

  return function draw(alert, explanation) {
    if (limits.id !== alert.id) limits = { id: alert.id, series: FIRST_SERIES, nodes: FIRST_NODES };
    const series = explanation?.contributions ?? [];
    const more = (part, count) => {
      const onclick = () => {
        limits[part] *= GROWTH;
        draw(alert, explanation);
      };
      return (
        count > limits[part] && button(".link", { onclick, "data-key": part }, `${number(count - limits[part])} more`)
      );
    };
    fill(
      root,
      series.length > 0 &&
        html("section", seriesTable(series.slice(0, limits.series), alert), more("series", series.length)),
      alert.nodes.length > 0 &&
        html(
          "section",
          html("h3", counted(alert.nodes.length, "node")),
          html(
            "div.chips",
            alert.nodes.slice(0, limits.nodes).map((id) => nodeChip(id, state.graph.tagOfId(id))),
            more("nodes", alert.nodes.length),
          ),
        ),
    );
    return root;
  };
}

function seriesTable(series, alert) {
  const { graph } = state;
  const row = (counts) => {
    const scale = scaleFor(counts.feature, [counts]);
    const { node, target, feature, observed, expected } = scaled(counts, scale);
    const place = target ? `${graph.tagOfId(node)} → ${graph.tagOfId(target)}` : graph.nameOf(node);
    const title = [node, target].flatMap((id) => (id ? graph.nameOf(id) : [])).join(" → ");
    return html(
      "tr",
      html("th", { scope: "row", title }, place, alert.features.length > 1 && html("small", feature)),
      html("td", scale.text(observed)),
      html("td.muted", scale.text(expected)),
      html("td.tinted", change(counts.observed, counts.expected, Boolean(scale.unit))),
    );
  };
  const columns = ["Weighs most", "Obs.", "Exp.", "Change"].map((title) => html("th", { scope: "col" }, title));
  return html("table", html("thead", html("tr", columns)), html("tbody", series.map(row)));
}
