// The controls that narrow and order the list. The map and the timeline follow them too.

import { STANDINGS, shownAlerts } from "../alerts.js";
import { button, html } from "../dom.js";
import { NO_FILTERS, state, update, watch } from "../state.js";
import { RARITIES, counted, number } from "../words.js";
import { kindMark } from "./icons.js";

export const setFilters = (changes) => update({ filters: { ...state.filters, ...changes } });

export const isFiltered = () => Object.keys(NO_FILTERS).some((key) => state.filters[key] !== NO_FILTERS[key]);

export function mountFilters(form, { withMarks }) {
  const menu = (name, options, choose) =>
    html(
      "select",
      { "aria-label": name, onchange: (event) => choose(event.target.value) },
      options.map(([value, text]) => html("option", { value }, text)),
    );
  const search = html("input", {
    type: "search",
    placeholder: "Search places and features",
    "aria-label": "Search alerts",
    oninput: () => setFilters({ text: search.value }),
  });
  const kinds = [
    button("", { value: "" }, "All"),
    button("", { value: "burst" }, kindMark("burst"), "Bursts"),
    button("", { value: "lull" }, kindMark("lull"), "Lulls"),
  ];
  for (const choice of kinds) choice.addEventListener("click", () => setFilters({ kind: choice.value }));
  const standings = Object.entries(STANDINGS).filter(([, { marked }]) => withMarks || !marked);
  const standing = menu("State", [["", "Any state"], ...standings.map(([value, { name }]) => [value, name])], (value) =>
    setFilters({ standing: value }),
  );
  const rarity = menu(
    "Least rarity",
    RARITIES.map(({ days, name }, grade) => [
      days,
      !grade ? "Any rarity" : RARITIES[grade + 1] ? `${name} and up` : name,
    ]),
    (value) => setFilters({ rarity: Number(value) }),
  );
  const order = menu(
    "Order",
    [
      ["newest", "Newest first"],
      ["rarest", "Rarest first"],
    ],
    (order) => update({ order }),
  );
  const fold = button(
    ".fold",
    { "aria-expanded": "false", onclick: () => (fold.ariaExpanded = form.classList.toggle("unfolded")) },
    "Filter",
  );
  const heading = html("h2");
  const clear = button(".link", { "aria-label": "Clear filters", onclick: () => setFilters(NO_FILTERS) }, "Clear");

  form.addEventListener("submit", (event) => event.preventDefault());
  form.append(
    html("div.heading", heading, clear, order, fold),
    search,
    html("div.segments", { role: "group", "aria-label": "Kind" }, kinds),
    html("div.pair", standing, rarity),
  );
  watch(["filters", "alerts", "order", "olderAlerts"], () => {
    const all = counted(state.alerts.size, "alert");
    heading.textContent = isFiltered() ? `${number(shownAlerts().length)} of ${number(state.alerts.size)}` : all;
    clear.hidden = !isFiltered();
    for (const choice of kinds) choice.ariaPressed = choice.value === state.filters.kind;
    if (search.value !== state.filters.text) search.value = state.filters.text;
    [standing.value, rarity.value, order.value] = [state.filters.standing, state.filters.rarity, state.order];
  });
}
