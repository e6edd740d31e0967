// Loads the alerts beyond the first page: one page on request, and all of them once the reader filters or ranks.
// The page does the filtering itself, because the service cannot search by label, note or mark.

import { isFiltered } from "../alerts.js";
import { state, update, watch } from "../state.js";
import { ask } from "./actions.js";
import { keep, keepMark } from "./changes.js";

let awaited = null;

export function loadOlderWhenNeeded() {
  watch(["filters", "order", "olderAlerts", "link"], () => {
    if (state.link === "live" && (isFiltered() || state.order === "rarest")) loadOlder();
  });
}

export async function loadOlder() {
  const address = state.olderAlerts;
  if (!address || address === awaited) return;
  awaited = address;
  const page = await ask("GET", address);
  if (awaited === address) awaited = null;
  if (!page || state.olderAlerts !== address) return; // The list was read afresh meanwhile.
  // The stream is ahead of the page for the alerts that it has brought, but it brings them without their marks.
  page.alerts.forEach(keepMark);
  keep(...page.alerts.filter(({ id }) => !state.alerts.has(id)));
  update({ olderAlerts: page.next });
}
