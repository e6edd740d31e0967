// The list of alerts. Each row is a link to its alert.

import { addressOf } from "../address.js";
import { endOf, shownAlerts, sliceLength, startOf } from "../alerts.js";
import { button, fill, html } from "../dom.js";
import { state, update, watch } from "../state.js";
import { periodName } from "../time.js";
import { KIND_NAMES, recurrence } from "../words.js";
import { isFiltered } from "./filters.js";
import { kindMark, rarityMeter } from "./icons.js";

const PAGE = 100;

/** `loadOlder` fetches the page that `state.olderAlerts` names. */
export function mountList(root, loadOlder) {
  const rows = new WeakMap(); // by alert, so that a row is built again only when its alert has changed
  const list = html("ol");
  const more = button(".more", { onclick: showMore }, "Show more");
  const nothing = html("div.nothing");
  let limit = PAGE;
  root.append(list, more, nothing);
  watch(["filters", "order"], () => {
    limit = PAGE;
    root.scrollTop = 0;
  });
  watch(["alerts", "filters", "order", "selected", "olderAlerts", "network"], draw);

  function showMore() {
    limit += PAGE;
    if (limit > shownAlerts().length && state.olderAlerts) loadOlder();
    draw();
  }

  function draw() {
    const alerts = shownAlerts();
    limit = Math.max(limit, alerts.findIndex(({ id }) => id === state.selected) + 1);
    fill(
      list,
      alerts.slice(0, limit).map((alert) => {
        if (!rows.has(alert)) rows.set(alert, row(alert));
        rows.get(alert).firstChild.ariaCurrent = alert.id === state.selected ? "true" : null;
        return rows.get(alert);
      }),
    );
    more.hidden = alerts.length <= limit && !state.olderAlerts;
    nothing.hidden = alerts.length > 0;
    const [title, reason] = whyEmpty();
    fill(nothing, html("strong", title), html("p", reason));
  }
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
  if (isFiltered() && state.alerts.size) return ["No alert matches", "Clear the filters to see them all."];
  if (status?.warming_up) return ["Warming up", status.warm_up ?? "The baseline needs more slices."];
  return ["All calm", "No part of the network has been unusually busy or quiet."];
}
