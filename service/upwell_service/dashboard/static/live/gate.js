// What stands in for the board until there is something to show: the token prompt, or how to post a first count.

import { addressOf, readAddress } from "../address.js";
import { sliceLength } from "../alerts.js";
import { fill, html } from "../dom.js";
import { state, watch } from "../state.js";
import { DAY } from "../time.js";
import { copyButton } from "../views/toast.js";
import { hasToken, networkPath, urlOf, useToken } from "./api.js";
import { reconnect } from "./connection.js";

export function mountGate(gate, board) {
  let shown;
  watch(["link", "network", "networkNames", "graph", "refusals"], () => {
    const sheet = chooseSheet();
    const subject = [sheet?.name, state.refusals, state.network?.name, ...state.networkNames].join(" ");
    [gate.hidden, board.hidden] = [!sheet, Boolean(sheet)];
    if (subject === shown) return;
    shown = subject;
    fill(gate, sheet && html("div.sheet", sheet()));
    gate.querySelector("input")?.focus();
  });
}

function chooseSheet() {
  if (state.link === "locked") return tokenPrompt;
  if (state.link === "empty") return state.networkNames.length ? unknownNetwork : firstNetwork;
  if (!state.graph) return state.link === "lost" ? serverAway : loading;
  return state.network.status.feed === "waiting" ? firstCount : null;
}

const loading = () => html("p.muted", "Loading…");

const serverAway = () => [html("h2", "The server does not answer"), html("p", "This page keeps trying.")];

function tokenPrompt() {
  // A header cannot carry other characters.
  const field = html("input", { type: "password", "aria-label": "Token", required: true, pattern: "[ -~]+" });
  const onsubmit = (event) => {
    event.preventDefault();
    useToken(field.value.trim());
    reconnect();
  };
  return [
    html("h2", "This server needs a token"),
    html("p", "It is the value of ", html("code", "UPWELL_TOKEN"), " or a read-only token. Only this tab keeps it."),
    html("form", { onsubmit }, field, html("button.primary", "Connect")),
    hasToken() && html("p.refusal", { role: "alert" }, "The server did not accept that token."),
  ];
}

const unknownNetwork = () => [
  html("h2", `There is no network called “${readAddress().network}”`),
  html("p", "This server has these:"),
  html(
    "ul",
    state.networkNames.map((name) => html("li", html("a", { href: addressOf(null, name) }, name))),
  ),
];

function firstNetwork() {
  const wanted = readAddress().network ?? "";
  const name = /^[a-z0-9][\w.-]{0,63}$/i.test(wanted) ? wanted : "example";
  const graph = { slice: "1d", nodes: [{ id: "a" }, { id: "b" }], edges: [{ source: "a", target: "b" }] };
  return [
    html("h2", "Post your first count"),
    html("p", "Create a network and send it a count. This page follows as soon as it arrives."),
    commands(curl("PUT", networkPath(name), graph), postCount(name, "a", DAY)),
    otherWays(name),
  ];
}

function firstCount() {
  const { name } = state.network;
  return [
    html("h2", `“${name}” is waiting for its first count`),
    html("p", "Slices close in order, so post any history first. This page follows as soon as a count arrives."),
    commands(postCount(name, state.graph.ids[0] ?? "a", sliceLength())),
    otherWays(name),
  ];
}

const otherWays = (name) =>
  html(
    "p.muted",
    ["Or load a folder of CSV files with ", html("code", `upwell push FOLDER --network ${name}`)],
    [", or try real data with ", html("code", "upwell demo"), ". Every route is in the "],
    [html("a", { href: "docs" }, "API reference"), "."],
  );

function postCount(name, node, step) {
  const time = `${new Date(Date.now() - step).toISOString().slice(0, 16)}Z`;
  return curl("POST", `${networkPath(name, "counts")}?close=true`, { counts: [{ time, node, count: 3 }] });
}

function curl(method, path, body) {
  const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;
  const token = hasToken() ? ['-H "Authorization: Bearer $UPWELL_TOKEN"'] : [];
  return [`curl -X ${method} ${quoted(urlOf(path).href)}`, ...token, `-d ${quoted(JSON.stringify(body))}`].join(
    " \\\n  ",
  );
}

function commands(...lines) {
  const text = lines.join("\n\n");
  return html(
    "div.commands",
    html("pre", { tabindex: 0 }, text),
    copyButton(".small", "Copy the commands", () => text, "Copy"),
  );
}
