// Keys that work anywhere on the board, except while typing.

import { select } from "../address.js";
import { shownAlerts } from "../alerts.js";
import { byId } from "../dom.js";
import { state } from "../state.js";
import { setFilters } from "./filters.js";

const press = (selector) => () => byId("board").querySelector(selector)?.click();

const ACTIONS = {
  j: () => selectNext(1),
  k: () => selectNext(-1),
  a: press("#detail:not([hidden]) .acknowledge"),
  p: press(".play"),
  "/": () => byId("filters").querySelector("input").focus(),
  Escape: () => (state.filters.node === null ? select(null) : setFilters({ node: null })),
};

export function listenForKeys() {
  addEventListener("keydown", (event) => {
    const typing = event.target.matches?.("input:not([type=range]), select");
    const busy = byId("board").hidden || document.querySelector(":popover-open");
    if (typing || busy || event.ctrlKey || event.metaKey || event.altKey || !(event.key in ACTIONS)) return;
    event.preventDefault();
    ACTIONS[event.key]();
  });
}

function selectNext(direction) {
  const alerts = shownAlerts();
  const next = alerts[alerts.findIndex(({ id }) => id === state.selected) + direction];
  if (next) select(next.id);
}
