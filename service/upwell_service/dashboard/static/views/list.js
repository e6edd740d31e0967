// The list of alerts. Each row is a link to its alert.

import { addressOf } from "../address.js";
import { endOf, isFiltered, shownAlerts, sliceLength, startOf } from "../alerts.js";
import { button, fill, html } from "../dom.js";
import { state, update, watch } from "../state.js";
import { periodName } from "../time.js";
import { KIND_NAMES, recurrence } from "../words.js";
import { kindMark, rarityMeter } from "./icons.js";

const PAGE = 100;
const NEIGHBOUR_BY_KEY = { ArrowDown: "nextElementSibling", ArrowUp: "previousElementSibling" };

/** `loadOlder` fetches the page that `state.olderAlerts` names. */
export function mountList(root, loadOlder) {
  const rows = new WeakMap(); // by alert, so that a row is built again only when its alert has changed
  const list = html("ol", { onkeydown: moveFocus });
  const more = button(".more", { onclick: showMore }, "Show more");
  const nothing = html("div.nothing");
  let limit = PAGE;
  root.append(list, nothing, more);
  watch(["filters", "order"], () => {
    limit = PAGE;
    root.scrollTop = 0;
  });
  watch(["alerts", "filters", "order", "selected", "olderAlerts", "network", "last", "graph"], draw);

  function showMore() {
    limit += PAGE;
    if (limit > shownAlerts().length && state.olderAlerts) loadOlder();
    draw();
  }

  function draw() {
    const alerts = shownAlerts();
    const selected = alerts.findIndex(({ id }) => id === state.selected);
    limit = Math.max(limit, selected + 1);
    fill(
      list,
      alerts.slice(0, limit).map((alert, place) => {
        if (!rows.has(alert)) rows.set(alert, row(alert));
        const link = rows.get(alert).firstChild;
        link.ariaCurrent = place === selected ? "true" : null;
        link.tabIndex = place === Math.max(selected, 0) ? 0 : -1;
        return rows.get(alert);
      }),
    );
    more.hidden = alerts.length <= limit && !state.olderAlerts;
    nothing.hidden = alerts.length > 0;
    const [title, reason] = whyEmpty();
    fill(nothing, html("strong", title), html("p", reason));
  }
}

/** The list is one stop for Tab, so that the open alert is not a hundred stops away. Arrows move within it. */
function moveFocus(event) {
  if (!(event.key in NEIGHBOUR_BY_KEY)) return;
  event.preventDefault();
  event.target.closest("li")[NEIGHBOUR_BY_KEY[event.key]]?.firstChild.focus();
}

/** The words that say where an alert stands, beyond being resolved. */
export function badges({ state: standing, scope, mark }) {
  return [
    standing === "open" && html("span.badge.open", "Open"),
    standing === "retracted" && html("span.badge", "Retracted"),
    scope === "network" && html("span.badge", "Whole network"),
    mark?.acknowledged && html("span.badge", "Acknowledged"),
    mark?.verdict && html("span.badge", mark.verdict === "real" ? "Real" : "False"),
  ].filter(Boolean);
}

function row(alert) {
  const dismissed = alert.state === "retracted" || alert.mark?.verdict === "false";
  const tags = badges(alert);
  const link = html(
    `a.row.${alert.kind}${dismissed ? ".dismissed" : ""}`,
    {
      href: addressOf(alert.id),
      "data-key": alert.id,
      onpointerenter: (event) => event.pointerType === "mouse" && update({ previewed: alert.id }),
      onpointerleave: () => update({ previewed: null }),
      onclick: () => update({ previewed: null }),
    },
    kindMark(alert.kind),
    html("span.summary", html("span.unseen", `${KIND_NAMES[alert.kind]}: `), alert.summary),
    html(
      "span.meta",
      html("span", periodName(startOf(alert), endOf(alert), sliceLength())),
      html("span", recurrence(alert), rarityMeter(alert)),
    ),
    tags.length > 0 && html("span.badges", tags),
  );
  return html("li", link);
}

function whyEmpty() {
  const status = state.network?.status;
  if (state.olderAlerts) return ["No match so far", "The older alerts have yet to be searched."];
  if (isFiltered() && state.alerts.size) return ["No alert matches", "Clear the filters to see them all."];
  if (status?.warming_up) return ["Warming up", status.warm_up ?? "The baseline needs more slices."];
  if (state.last === null) return ["Nothing judged", "No slice has been closed."];
  if (status?.error || status?.feed === "no_data") return ["No alerts", "But the latest slices have not been judged."];
  return ["All calm", "No part of the network has been unusually busy or quiet."];
}
