// The menu of the server's networks.

import { addressOf } from "../address.js";
import { fill, html } from "../dom.js";
import { state, watch } from "../state.js";

export function mountNetworkPicker(root) {
  const menu = html("select", {
    "aria-label": "Network",
    onchange: () => location.assign(addressOf(null, menu.value)),
  });
  let shown;
  root.append(menu);
  watch(["networkNames", "network"], () => {
    const current = [state.network?.name, ...state.networkNames].join(" ");
    if (current === shown) return; // Redrawing would shut a menu that is open.
    shown = current;
    fill(
      menu,
      state.networkNames.map((value) => html("option", { value }, value)),
    );
    menu.value = state.network?.name ?? "";
    root.hidden = !state.network;
  });
}
