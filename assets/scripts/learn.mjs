// The Learn page.

import { start as startLinks } from "./learn-links.mjs";
import { startPlayground } from "./playground.mjs";

export function start() {
  startLinks();
  startPlayground();
}
