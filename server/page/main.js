// Starts the page's parts. They meet in the library, which holds the user's work and tells of each change.

import { setUpChoices } from "./choices.js";
import { check, isOutdated, server } from "./connection.js";
import { setUpDictation } from "./dictation.js";
import { setUpFiles } from "./files.js";
import { library } from "./library.js";
import { hideErrors } from "./notices.js";
import { realign } from "./realignment.js";
import { setUpShelf } from "./shelf.js";
import { setUpSpeaking } from "./speaking.js";
import { setUpWorkspace } from "./workspace.js";

// A button that cannot be used stays within reach of the keyboard, so its clicks are held back here.
document.addEventListener("click", (event) => {
  if (!event.target.closest('[aria-disabled="true"]')) return;
  event.preventDefault();
  event.stopPropagation();
}, true);

// Once the server answers again, what was said of its absence goes.
server.addEventListener("change", () => {
  for (const work of library.works.values()) {
    if (isOutdated(work.failure?.error)) work.failure = null;
    if (!isOutdated(work.timing?.error)) continue;
    work.timing = null;
    realign(work);
  }
  hideErrors(isOutdated);
  library.changed();
});
// Whoever comes back to the page may just have started it.
for (const kind of ["focus", "online"]) addEventListener(kind, () => server.state === "down" && check());

// A page that returns from the browser's history has lost its holds, and missed what other tabs did.
addEventListener("pageshow", (event) => event.persisted && !library.storageError && location.reload());

setUpWorkspace();
setUpShelf();
setUpFiles();
setUpDictation();
setUpSpeaking();
setUpChoices();
library.load();
