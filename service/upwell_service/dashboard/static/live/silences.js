// One silence that is in force, with the button that ends it.

import { button, html } from "../dom.js";
import { state } from "../state.js";
import { icon } from "../views/icons.js";
import { counted, span } from "../words.js";
import { endSilence } from "./actions.js";

export function silenceRow({ id, nodes, until, note }) {
  const subject = nodes.length === 1 ? (state.graph?.nameOf(nodes[0]) ?? nodes[0]) : counted(nodes.length, "node");
  return html(
    "li",
    icon("bell"),
    html(
      "span",
      `${subject} silenced for ${span(Math.max(0, Date.parse(until) - Date.now()))}`,
      note ? `: ${note}` : null,
    ),
    button(".link", { "data-key": id, onclick: () => endSilence(id) }, "End"),
  );
}
