// One alert in full: its sentence, its rarity, observed against expected, and what it is made of.

import { addressOf, select } from "../address.js";
import {
  endOf,
  historyOf,
  isAnomalous,
  isIncomplete,
  peakOf,
  selectedAlert,
  shownTime,
  sliceLength,
  startOf,
} from "../alerts.js";
import { button, byId, fill, findKey, html } from "../dom.js";
import { incidentOf, runOf } from "../incidents.js";
import { alertScale, otherForm, scaleFor, scaled } from "../rates.js";
import { state, update, watch } from "../state.js";
import { periodName, wallTime } from "../time.js";
import { KIND_NAMES, RARITIES, change, counted, number, rarityGrade, strength } from "../words.js";
import { chart } from "./chart.js";
import { icon, kindMark, rarityMeter } from "./icons.js";
import { badges } from "./list.js";
import { regionTables } from "./region-tables.js";
import { relatedSections, suspectsSection, wordsSection } from "./related.js";
import { copyButton } from "./toast.js";

/** `review` is the live page's controls for the selected alert. */
export function mountDetail(root, review = null) {
  const title = html("p.kind");
  const bar = html(
    "header",
    title,
    copyButton(".plain", "Copy a link to this alert", () => location.href, icon("link")),
    button(".plain", { "aria-label": "Close the alert", title: "Close", onclick: () => select(null) }, icon("close")),
  );
  const tables = regionTables();
  let drawn = { parts: [] };
  let history = null;

  watch(["selected", "alerts", "explanations", "graph", "silences"], () => {
    const alert = state.graph ? selectedAlert() : undefined;
    const explanation = state.explanations.get(alert?.id);
    const before = drawn;
    const parts = alert ? [alert, explanation, state.silences, ...incidentOf(alert), ...runOf(alert)] : [];
    if (parts.length === before.parts.length && parts.every((part, place) => part === before.parts[place])) return;
    drawn = { alert, parts };
    const heldFocus = root.contains(document.activeElement);
    root.hidden = !alert;
    if (!alert)
      return heldFocus && (findKey(byId("list"), before.alert.id) ?? byId("list").querySelector(".row"))?.focus();

    history = historyChart(alert);
    history?.point(shownTime());
    fill(title, kindMark(alert.kind), KIND_NAMES[alert.kind], badges({ ...alert, mark: null }));
    root.className = alert.kind;
    fill(
      root,
      bar,
      headline(alert),
      review,
      suspectsSection(alert),
      wordsSection(alert),
      html("section", html("h3", figuresTitle(alert)), figures(alert), history?.element, total(alert)),
      relatedSections(alert),
      tables(alert, explanation),
      particulars(alert),
    );
    if (alert.id !== before.alert?.id) reveal(root, alert);
  });
  watch(["time", "last"], () => history?.point(shownTime()));
}

/** On a narrow screen the alert takes the list's place, and so takes the focus too. */
function reveal(root, alert) {
  root.scrollTop = 0;
  if (byId("alerts").offsetParent) return findKey(byId("list"), alert.id)?.scrollIntoView({ block: "nearest" });
  root.focus({ preventScroll: true });
  // A node's card stands between the map and the alert.
  if (state.filters.node === null) scrollTo(0, 0);
  else requestAnimationFrame(() => root.scrollIntoView());
}

function headline(alert) {
  const step = sliceLength();
  const slices = Math.round((endOf(alert) - startOf(alert)) / step) + 1;
  const related = (id, words) => id && html("p", html("a", { href: addressOf(id), "data-key": id }, words));
  return html(
    "section.headline",
    html("h2", alert.summary),
    html("p.muted", periodName(startOf(alert), endOf(alert), step), slices > 1 && ` · ${counted(slices, "slice")}`),
    html(
      "p.rarity",
      html("strong", rarityMeter(alert), RARITIES[rarityGrade(alert)].name),
      strength(alert) && html("span", `${strength(alert).replace(/^./, (first) => first.toUpperCase())}.`),
    ),
    alert.planned && html("p", `The plan “${alert.planned}” explains it, so it notifies nobody.`),
    isIncomplete(endOf(alert)) &&
      html("p.muted", "Reports are still arriving for its slices. It is judged by what should be in by now."),
    alert.state === "retracted" && html("p", "Counts that came later showed that this did not happen."),
    related(alert.follows, "Repeats the shape of an earlier lull"),
    related(alert.merged_into, "Joined another alert"),
  );
}

function figuresTitle(alert) {
  const time = peakOf(alert);
  const { unit } = alertScale(alert);
  const slice = alert.state === "open" ? "latest slice" : "at the peak";
  const when = state.network.settings.reporting_delay ? `as reported, ${slice}` : slice;
  return [
    alert.words?.length > 0
      ? html("span", alert.words.length > 1 ? "These words together" : alert.words[0])
      : html("span.feature", alert.features[0]?.replaceAll("_", " ") ?? "Counts", unit ? `, ${unit}` : null),
    html("small", `${when}, ${periodName(time, time, sliceLength())}`),
  ];
}

const entry = (name, value, look = "") => html(`div${look}`, html("dt", name), html("dd", value));

function figures(alert) {
  const { observed, expected, rate } = alert;
  const scale = alertScale(alert);
  const values = scale.unit ? rate : alert;
  return [
    html(
      "dl.figures",
      entry("Observed", scale.text(values.observed * scale.factor)),
      entry("Expected", scale.text(values.expected * scale.factor)),
      entry("Change", change(observed, expected, Boolean(scale.unit)), ".tinted"),
    ),
    rate && html("p.total.muted", otherForm(alert)),
  ];
}

const total = ({ total: sums, features }) =>
  sums?.slices > 1 &&
  html(
    "p.total.muted",
    `${state.network.settings.measurements.includes(features[0]) ? "The mean of" : "In all"} ${counted(sums.slices, "slice")}: ${number(sums.observed)}, against ${number(sums.expected)} expected.`,
  );

function historyChart(alert) {
  const scale = scaleFor(alert.features[0], historyOf(alert));
  const points = historyOf(alert).map((point) => ({
    ...scaled(point, scale),
    time: wallTime(point.slice),
    anomalous: isAnomalous(point),
  }));
  if (!points.length) return null;
  return chart(points, { kind: alert.kind, step: sliceLength(), scale, onPick: (time) => update({ time }) });
}

const particulars = (alert) =>
  html(
    "section",
    html(
      "dl.particulars",
      entry("Features", alert.features.join(", ")),
      entry("Detectors", alert.detectors.join(", ")),
      alert.base_detectors?.length > 0 && entry("Kept by select", alert.base_detectors.join(", ")),
      entry("p-value", alert.p_value < 0.001 ? alert.p_value.toExponential(1) : alert.p_value.toPrecision(2)),
      entry("State", alert.state),
      entry("Id", alert.id),
    ),
  );
