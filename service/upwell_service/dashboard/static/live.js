// Starts the live page.

import { byId } from "./dom.js";
import { stayConnected } from "./live/connection.js";
import { keepExplained } from "./live/explanations.js";
import { mountGate } from "./live/gate.js";
import { mountHealth } from "./live/health.js";
import { mountNetworkPicker } from "./live/network-picker.js";
import { nodeSeries } from "./live/node-series.js";
import { loadOlder, loadOlderWhenNeeded } from "./live/older-alerts.js";
import { reviewControls } from "./live/review.js";
import { mountBoard } from "./views/board.js";

mountBoard({ review: reviewControls(), series: nodeSeries(), loadOlder });
mountNetworkPicker(byId("network"));
mountHealth(byId("health"));
mountGate(byId("gate"), byId("board"));
keepExplained();
loadOlderWhenNeeded();
stayConnected();
