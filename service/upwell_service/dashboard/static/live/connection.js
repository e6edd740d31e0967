// Keeps the page connected to the network that the address names, whatever the server does.

import { addressOf, readAddress } from "../address.js";
import { NO_NETWORK, state, update } from "../state.js";
import { ApiError, readNetworkNames } from "./api.js";
import { Feed } from "./feed.js";

const FIRST_RETRY_MS = 500;
const LAST_RETRY_MS = 5000;
const EMPTY_POLL_MS = 1500;

let attempt = new AbortController();
let feed = null;

/** Drops the connection and tries again at once. */
export function reconnect() {
  update({ link: "connecting" });
  attempt.abort();
}

export async function stayConnected() {
  addEventListener("online", reconnect);
  addEventListener("hashchange", () => {
    const { network, alertId } = readAddress();
    if (network === feed?.name) update({ selected: alertId });
    else reconnect();
  });
  for (let retry = FIRST_RETRY_MS; ; retry = Math.min(2 * retry, LAST_RETRY_MS)) {
    const { signal } = (attempt = new AbortController());
    const link = await connect(signal);
    if (state.link === "live") retry = FIRST_RETRY_MS;
    if (signal.aborted) continue;
    update({ link, refusals: state.refusals + (link === "locked") });
    // Uneven waits, so that many pages don't all return in the same instant.
    await rest({ lost: retry * (0.5 + Math.random()), empty: EMPTY_POLL_MS, locked: Infinity }[link], signal);
  }
}

/** Returns when the connection is over, with the reason: lost, locked or empty. */
async function connect(signal) {
  try {
    const networkNames = await readNetworkNames(signal);
    const name = readAddress().network ?? networkNames[0];
    if (name !== feed?.name || !networkNames.includes(name)) {
      feed = networkNames.includes(name) ? new Feed(name) : null;
      update({ ...NO_NETWORK, link: feed ? "connecting" : "empty" });
    }
    update({ networkNames, selected: readAddress().alertId });
    if (!feed) return "empty";
    history.replaceState(null, "", addressOf(state.selected, name));
    await feed.follow(signal);
  } catch (error) {
    if (error.status === 401) return "locked";
    if (!(error instanceof ApiError || signal.aborted)) reportError(error);
  }
  return "lost";
}

const rest = (milliseconds, signal) =>
  new Promise((resolve) => {
    if (milliseconds < Infinity) setTimeout(resolve, milliseconds);
    signal.addEventListener("abort", resolve);
  });
