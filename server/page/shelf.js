// The list of what this browser keeps, from which a recording is opened or deleted.

import { $, element, setText } from "./dom.js";
import { library } from "./library.js";
import { showError } from "./notices.js";

const rows = new Map();

function stateOf({ job, failure, data }) {
  const when = new Date(data.created).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
  const state = job?.label ?? (data.isFinished ? data.hasOwnText && "with your text" : failure?.error.name === "Error" ? "failed" : "not finished");
  return [when, state].filter(Boolean).join(" · ");
}

function askFirst(question, action) {
  if (!confirm(question)) return;
  action();
  $("choose").focus({ preventScroll: true });
}

function deleteAll() {
  const staying = library.newestFirst().filter((work) => !work.isDeletable).map((work) => work.data.name);
  const exception = staying.length ? ` What is in use stays: ${staying.join(", ")}` : "";
  askFirst(`Delete every recording and transcript, and all that you have typed, from this browser?${exception}`, () => library.deleteAll());
}

function rowOf(work) {
  const { name } = work.data;
  const open = element("button", { className: "link", dir: "auto" }, name);
  open.onclick = () => {
    library.open(work);
    $("work-title").focus();
  };
  const deletion = element("button", { className: "link", ariaLabel: `Delete ${name}` }, "Delete");
  deletion.onclick = () => askFirst(`Delete ${name} and its transcript from this browser?`, () => library.delete([work]));
  return element("li", {}, open, element("span", { className: "hint" }), deletion);
}

function show() {
  for (const [work, row] of rows) if (work.isDeleted && rows.delete(work)) row.remove();
  for (const work of library.newestFirst().reverse()) {
    if (!rows.has(work)) $("works").prepend(rows.set(work, rowOf(work)).get(work));
    const [open, state, deletion] = rows.get(work).children;
    open.setAttribute("aria-current", work === library.current);
    setText(state, stateOf(work));
    deletion.hidden = !work.isDeletable;
  }
  $("kept-note").hidden = Boolean(library.storageError);
  showError($("storage-error"), library.storageError);
}

export function setUpShelf() {
  library.addEventListener("change", show);
  $("delete-all").onclick = deleteAll;
  addEventListener("beforeunload", (event) => library.storageError && library.works.size && event.preventDefault());
}
