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
// No history supports a finer claim than this, so longer waits all read alike.
const LONGEST_WAIT = 1000 * YEAR;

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

export const recurrence = (alert) => `once in ${wait(alert)}`;

export const raritySentence = (alert) =>
  `By chance alone, this network would show something as extreme ${
    isBeyondClaims(alert) ? `less than once in ${span(LONGEST_WAIT)}` : `about ${recurrence(alert)}`
  }.`;

const isBeyondClaims = (alert) => alert.recurrence_days * DAY > LONGEST_WAIT;

const wait = (alert) => (isBeyondClaims(alert) ? "1,000+ years" : span(alert.recurrence_days * DAY));

/** "−73%", "+40%" or "×12"; the plain difference where a ratio would mean nothing. */
export function change(observed, expected) {
  const sign = observed < expected ? "−" : "+";
  if (expected < 0.5 || observed < 0) return sign + number(Math.abs(observed - expected));
  const ratio = observed / expected;
  return ratio >= 2 ? `×${number(ratio)}` : `${sign}${whole.format(Math.abs(ratio - 1) * 100)}%`;
}
