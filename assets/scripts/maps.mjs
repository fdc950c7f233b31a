// Writes every setting of the map into the address. Its ranges then stay still while the scenario
// changes, and a later change of defaults cannot alter a link.

import { fillControls } from "./controls.mjs";
import { accept, change, state } from "./state.mjs";

export function start() {
  change(JSON.parse(document.getElementById("maps").dataset.settings));
  accept(state.query);
  fillControls();
}
