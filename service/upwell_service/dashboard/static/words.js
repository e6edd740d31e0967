// Numbers and rarities in plain words.

import { DAY, HOUR, MINUTE } from "./time.js";

const YEAR = 365.25 * DAY;
const SPANS = [
  ["year", YEAR],
  ["month", YEAR / 12],
  ["week", 7 * DAY],
  ["day", DAY],
  ["hour", HOUR],
  ["minute", MINUTE],
  ["second", 1000],
];

/** The grades of rarity, each from its least `recurrence_days`. */
export const RARITIES = [
  { days: 0, name: "Unusual" },
  { days: 90, name: "Rare" },
  { days: 365, name: "Very rare" },
  { days: 3650, name: "Exceptional" },
];

export const KIND_NAMES = { burst: "Burst", lull: "Lull" };

const formatter = (options) => new Intl.NumberFormat("en", options);
const whole = formatter({ maximumFractionDigits: 0 });
const rough = formatter({ maximumSignificantDigits: 2 });
const compact = formatter({ notation: "compact", maximumSignificantDigits: 3 });

export function number(value) {
  if (value === null) return "–";
  const size = Math.abs(value);
  return (size >= 1e7 ? compact : size >= 10 ? whole : rough).format(size < 0.005 ? 0 : value);
}

export const shortNumber = (value) => compact.format(value);

export const counted = (count, noun) => `${whole.format(count)} ${noun}${count === 1 ? "" : "s"}`;

export function span(milliseconds) {
  const [unit, length] = SPANS.find(([, length]) => milliseconds >= 1.5 * length) ?? SPANS.at(-1);
  return counted(Math.round(Number((milliseconds / length).toPrecision(2))), unit);
}

export const ago = (instant) => `${span(Math.max(0, Date.now() - Date.parse(instant)))} ago`;

export const rarityGrade = (alert) => RARITIES.findLastIndex(({ days }) => alert.recurrence_days >= days);

const LEAST_OF_UNIT = { year: 3, month: 3, week: Infinity, day: 2, hour: 2, minute: 0 };

/** What the network's history bears out, in the words of `upwell.alerts.wording.rarity`. Null if that is little. */
export function strength({ strongest_in_days: days, history_days: history }) {
  const isRecord = history > 0 && days >= history;
  if (!(isRecord || days >= 2)) return null;
  const [unit, size] = SPANS.find(([unit, size]) => days * DAY >= LEAST_OF_UNIT[unit] * size);
  const length = counted(Math.max(1, Math.floor((days * DAY) / size + 0.01)), unit);
  return isRecord ? `unlike anything in the ${length} so far` : `the strongest in ${length}`;
}

/**
 * "−73%", "+40%" or "×12"; the plain difference where a ratio would mean nothing. Beside figures that are shown as
 * shares, a difference of counts would be in another unit, so they get the ratio however few counts were expected.
 */
export function change(observed, expected, asShares = false) {
  const sign = observed < expected ? "−" : "+";
  const isFew = asShares ? expected <= 0 : expected < 0.5;
  if (isFew || observed < 0) return sign + number(Math.abs(observed - expected));
  const ratio = observed / expected;
  return ratio >= 2 ? `×${number(ratio)}` : `${sign}${whole.format(Math.abs(ratio - 1) * 100)}%`;
}
