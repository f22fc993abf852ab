// Taking recordings and texts that are chosen or dropped. A text goes with one recording, and waits for no other.

import { isDictating } from "./dictation.js";
import { $, setText } from "./dom.js";
import { keepValue, setValue } from "./drafts.js";
import { TYPED_TEXT, align, transcribe } from "./jobs.js";
import { library } from "./library.js";
import { reporting, showError } from "./notices.js";

const TEXT_NAME = /\.(txt|srt|vtt|sbv|ass|ssa|textgrid|eaf|lab|stm|md)$/i;

let textFile = null;

function chooseText(file) {
  textFile = file;
  setText($("text-name"), file?.name ?? "");
  $("chosen-text").hidden = !file;
  $("known-text").hidden = Boolean(file);
  $("aligning").open ||= Boolean(file);
}

/** Takes it out of its box, so that the next recording does not get it too. */
function takeText() {
  const typed = $("known-text").value;
  const text = textFile ?? (typed.trim() ? new File([typed], TYPED_TEXT) : null);
  if (!text) return null;
  if (!textFile) setValue($("known-text"), "");
  chooseText(null);
  note("");
  $("aligning").open = false;
  return text;
}

/** Below whatever has been typed since. */
async function giveBack(text) {
  chooseText(null);
  setValue($("known-text"), [$("known-text").value, await text.text()].filter(Boolean).join("\n\n"));
  $("aligning").open = true;
}

function note(text) {
  setText($("input-note"), text);
  $("input-note").hidden = !text;
}

const namesOf = (files) => files.map((file) => file.name).join(", ");
const stemOf = (file) => file.name.replace(/\.[^.]*$/, "").toLowerCase();

/** For each recording, its text or nothing. Among several, "talk.mp4" gets "talk.srt", or else "talk.en.srt". */
function textsFor(recordings, texts) {
  if (recordings.length === 1 && texts.length < 2) return [texts[0] ?? ($("aligning").open ? takeText() : null)];
  return recordings.map(stemOf).map((stem) => texts.find((text) => stemOf(text) === stem) ?? texts.find((text) => stemOf(text).startsWith(`${stem}.`)));
}

function takeTextsAlone([text, ...others]) {
  chooseText(text);
  const advice = `${text.name} is a text. Now choose or drop its recording${library.current ? ", or align it with the open one" : ""}.`;
  note(advice + (others.length ? ` Not used: ${namesOf(others)}` : ""));
  $("input-note").scrollIntoView({ block: "nearest" });
}

/** Each is stored before any is sent. A dictation goes on meanwhile, and stays in view. */
async function takeFiles(files) {
  const given = files.filter((file) => TEXT_NAME.test(file.name));
  const recordings = files.filter((file) => !given.includes(file));
  if (!recordings.length) return given.length && takeTextsAlone(given);
  const [before, texts] = [library.current, textsFor(recordings, given)];
  const works = recordings.map((file) => library.add({ name: file.name }));
  works.forEach((work, place) => work.keepSound("file", recordings[place]));
  const [inBackground, unused] = [recordings.slice(isDictating() ? 0 : 1), given.filter((text) => !texts.includes(text))];
  const notes = [
    inBackground.length && `Added under “Your recordings”: ${namesOf(inBackground)}.`,
    unused.length && `Not used, since a recording takes one text, with its own name: ${namesOf(unused)}.`,
  ];
  note(notes.filter(Boolean).join(" "));
  if (!isDictating()) {
    library.open(works[0]);
    $("work").scrollIntoView({ block: "nearest" });
  }
  const refusals = [];
  let turn = null;
  await Promise.all(works.map(async (work, place) => {
    const text = texts[place];
    const job = text ? align(work, text, turn) : transcribe(work, turn);
    turn = Promise.all([turn, job]);
    const error = await job;
    // A file that cannot be read at all holds nothing to keep.
    if (!error?.isRefusal || (await work.sound("copy"))) return;
    library.delete([work], before);
    if (text?.name === TYPED_TEXT) await giveBack(text);
    refusals.push(error.status === 400 ? `${error.message} Choose a recording or a video.` : error.message);
    note("");
    showError($("input-error"), new Error(refusals.join(" ")));
  }));
}

function alignOpenRecording() {
  const work = library.current;
  if (!work) throw new Error("There is no recording yet. Choose its file above, and it will be aligned.");
  if (work.job) throw new Error("The open recording is in use. Wait for it, or cancel its work.");
  const text = takeText();
  if (!text && !work.data.textName) throw new Error("There is no text yet. Paste one above, or choose its file.");
  align(work, text);
  $("work-title").focus();
}

/** A text that could not be aligned leaves its recording. One that was typed returns to its box. */
async function takeTextBack() {
  const work = library.current;
  const isTyped = work.data.textName === TYPED_TEXT;
  if (isTyped) await giveBack(await work.sound("text"));
  work.failure = null;
  work.update({ textName: null });
  $(isTyped ? "known-text" : "work-title").focus();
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
  $("file").onchange = reporting($("input-error"), () => takeFiles(takenFrom($("file"))));
  $("choose-text").onclick = () => $("text-file").click();
  $("text-file").onchange = () => chooseText(takenFrom($("text-file"))[0] ?? textFile);
  $("remove-text").onclick = () => {
    chooseText(null);
    note("");
    $("choose-text").focus();
  };
  $("align").onclick = reporting($("align-error"), alignOpenRecording);
  $("take-text").onclick = reporting($("align-error"), takeTextBack);
  library.addEventListener("clear", () => {
    chooseText(null);
    setValue($("known-text"), "");
    note("");
    if (!isDictating()) showError($("input-error"), null);
  });
  document.ondragover = (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    $("listening").classList.add("dropping");
  };
  document.ondragleave = () => $("listening").classList.remove("dropping");
  document.ondrop = (event) => {
    $("listening").classList.remove("dropping");
    const files = [...event.dataTransfer.files];
    if (files.length) reporting($("input-error"), () => takeFiles(files))(event);
  };
}
