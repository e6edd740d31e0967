// Takes what the service says into the state. A change may come twice, by a request's answer and by the stream.

import { state, update } from "../state.js";
import { wallTime } from "../time.js";

export const keep = (...alerts) =>
  update({ alerts: new Map([...state.alerts, ...alerts.map((alert) => [alert.id, alert])]) });

/** Takes only the mark of a fetched alert, and only a newer one: the stream may already be ahead of it. */
export function keepMark({ id, mark }) {
  const known = state.alerts.get(id);
  if (!known || !mark || JSON.stringify(mark) === JSON.stringify(known.mark)) return;
  if (!known.mark || Date.parse(mark.marked_at) >= Date.parse(known.mark.marked_at)) keep({ ...known, mark });
}

export function keepSilence(silence) {
  if (!state.silences.some(({ id }) => id === silence.id)) update({ silences: [...state.silences, silence] });
}

export const dropSilence = (silence) => update({ silences: state.silences.filter(({ id }) => id !== silence.id) });

export function advanceTo(slice) {
  const time = wallTime(slice);
  if (time !== null && (state.last === null || time > state.last)) update({ last: time });
}
