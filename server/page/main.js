// Starts the page's parts. They meet in the library, which holds the user's work and tells of each change.

import { setUpChoices } from "./choices.js";
import { setUpDictation } from "./dictation.js";
import { setUpFiles } from "./files.js";
import { library } from "./library.js";
import { setUpShelf } from "./shelf.js";
import { setUpSpeaking } from "./speaking.js";
import { setUpWorkspace } from "./workspace.js";

// A button that cannot be used stays within reach of the keyboard, so its clicks are held back here.
document.addEventListener("click", (event) => {
  if (!event.target.closest('[aria-disabled="true"]')) return;
  event.preventDefault();
  event.stopPropagation();
}, true);

setUpWorkspace();
setUpShelf();
setUpFiles();
setUpDictation();
setUpSpeaking();
setUpChoices();
library.load();
