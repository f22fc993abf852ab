// The list of what this browser keeps, from which a recording is opened or deleted.

import { $, element, setText } from "./dom.js";
import { clearValue } from "./drafts.js";
import { library } from "./library.js";
import { showError } from "./notices.js";

const rows = new Map();

function stateOf({ job, failure, data }) {
  const when = new Date(data.created).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
  const state = job?.label ?? (data.isFinished ? data.hasOwnText && "with your text" : failure?.error.name === "Error" ? "failed" : "not finished");
  return [when, state].filter(Boolean).join(" · ");
}

/** A dictation that is running stays. */
function remove(works, question) {
  if (!confirm(question)) return false;
  works.filter((work) => !work.job?.isLive).forEach((work) => library.delete(work));
  $("choose").focus({ preventScroll: true });
  return true;
}

function rowOf(work) {
  const { name } = work.data;
  const open = element("button", { className: "link", dir: "auto" }, name);
  open.onclick = () => {
    library.open(work);
    $("work-title").focus();
  };
  const deletion = element("button", { className: "link", ariaLabel: `Delete ${name}` }, "Delete");
  deletion.onclick = () => remove([work], `Delete ${name} and its transcript from this browser?`);
  return element("li", {}, open, element("span", { className: "hint" }), deletion);
}

function show() {
  for (const [work, row] of rows) if (work.isDeleted && rows.delete(work)) row.remove();
  for (const work of library.newestFirst().reverse()) {
    if (!rows.has(work)) $("works").prepend(rows.set(work, rowOf(work)).get(work));
    const [open, state, deletion] = rows.get(work).children;
    open.setAttribute("aria-current", work === library.current);
    setText(state, stateOf(work));
    deletion.hidden = Boolean(work.job?.isLive);
  }
  $("kept").hidden = !rows.size;
  $("kept-note").hidden = Boolean(library.storageError);
  showError($("storage-error"), library.storageError);
}

export function setUpShelf() {
  library.addEventListener("change", show);
  $("delete-all").onclick = () => {
    if (remove(library.newestFirst(), "Delete every recording and transcript, and all that you have typed, from this browser?")) {
      ["own-words", "known-text", "text"].map($).forEach(clearValue);
    }
  };
  addEventListener("beforeunload", (event) => library.storageError && library.works.size && event.preventDefault());
}
