// Taking recordings and texts that are chosen or dropped.

import { isDictating } from "./dictation.js";
import { $, setText } from "./dom.js";
import { clearValue, keepValue } from "./drafts.js";
import { align, transcribe } from "./jobs.js";
import { library } from "./library.js";
import { reporting, showError } from "./notices.js";

const TEXT_NAME = /\.(txt|srt|vtt|sbv|textgrid|lab|stm|md)$/i;

let textFile = null;

function chooseText(file) {
  textFile = file;
  setText($("text-name"), file?.name ?? "");
  $("chosen-text").hidden = !file;
  $("known-text").hidden = Boolean(file);
  $("aligning").open ||= Boolean(file);
}

function knownText() {
  const typed = $("known-text").value;
  return textFile ?? (typed.trim() ? new File([typed], "the text") : null);
}

/** It is in the transcript now, and must not be taken for the next recording's. */
function putTextAway() {
  if (!textFile) clearValue($("known-text"));
  if ($("aligning").contains(document.activeElement)) $("work-title").focus();
  chooseText(null);
  $("aligning").open = false;
}

function note(text) {
  setText($("input-note"), text);
  $("input-note").hidden = !text;
}

/** Each is stored before any is sent. A dictation goes on meanwhile, and stays in view. */
async function takeRecordings(files) {
  if (!files.length) return;
  const before = library.current;
  const text = files.length === 1 && $("aligning").open && knownText();
  const works = files.map((file) => library.add({ name: file.name }));
  works.forEach((work, place) => work.keepSound("file", files[place]));
  const inBackground = files.slice(isDictating() ? 0 : 1).map((file) => file.name);
  note(inBackground.length ? `Added under “Your recordings”: ${inBackground.join(", ")}` : "");
  if (!isDictating()) {
    library.open(works[0]);
    $("work").scrollIntoView({ block: "nearest" });
  }
  const refusals = [];
  for (const work of works) {
    const error = await (text ? align(work, text, putTextAway) : transcribe(work));
    // A file that cannot be read at all holds nothing to keep.
    if (error?.isRefusal && !(await work.sound("copy"))) {
      library.delete(work, before);
      refusals.push(error.status === 400 ? `${error.message} Choose a recording or a video.` : error.message);
      note("");
      showError($("input-error"), new Error(refusals.join(" ")));
    }
  }
}

function takeDropped(files) {
  const text = files.find((file) => TEXT_NAME.test(file.name));
  if (text) chooseText(text);
  if (text && files.length === 1) $("aligning").scrollIntoView({ block: "nearest" });
  return takeRecordings(files.filter((file) => file !== text));
}

function alignOpenRecording() {
  const work = library.current;
  if (!knownText()) throw new Error("There is no text yet. Paste one above, or choose its file.");
  if (!work) throw new Error("There is no recording yet. Choose its file above, and it will be aligned.");
  if (work.job) throw new Error("The open recording is in use. Wait for it, or cancel its work.");
  align(work, knownText(), putTextAway);
  $("work-title").scrollIntoView({ block: "nearest" });
}

/** The field is emptied, so that the same file can be chosen again. */
function takenFrom(field) {
  const files = [...field.files];
  field.value = "";
  return files;
}

export function setUpFiles() {
  keepValue($("known-text"));
  $("aligning").open = Boolean($("known-text").value);
  $("choose").onclick = () => $("file").click();
  $("file").onchange = reporting($("input-error"), () => {
    const files = takenFrom($("file"));
    return files.length > 1 ? takeDropped(files) : takeRecordings(files);
  });
  $("choose-text").onclick = () => $("text-file").click();
  $("text-file").onchange = () => chooseText(takenFrom($("text-file"))[0] ?? textFile);
  $("remove-text").onclick = () => {
    chooseText(null);
    $("choose-text").focus();
  };
  $("align").onclick = reporting($("align-error"), alignOpenRecording);
  document.ondragover = (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    $("listening").classList.add("dropping");
  };
  document.ondragleave = () => $("listening").classList.remove("dropping");
  document.ondrop = (event) => {
    $("listening").classList.remove("dropping");
    const files = [...event.dataTransfer.files];
    if (files.length) reporting($("input-error"), () => takeDropped(files))(event);
  };
}
