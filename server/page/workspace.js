// The open recording: its state, its words, and the tools that mend them.

import { server } from "./connection.js";
import { $, clock, languageName, setText, setUsable } from "./dom.js";
import { setUpDownloads } from "./downloads.js";
import { Editor } from "./editor.js";
import { TYPED_TEXT, align, transcribe } from "./jobs.js";
import { library } from "./library.js";
import { showError, showWarnings } from "./notices.js";
import { Player } from "./player.js";
import { realign } from "./realignment.js";
import { Search } from "./search.js";
import { finishName, isTypingName, resumeName, showSpeakers, startRenaming } from "./speakers.js";
import { Transcript } from "./transcript.js";
import { isUnsure } from "./words.js";

const NO_PARAGRAPHS = [];
const DISPUTED = "Two tabs corrected the same words. Both wordings are kept, and marked as doubtful: delete the wrong one.";

const player = new Player((seconds) => transcript.follow(seconds, player.isPlayingOn && !editor.isOpen));
const transcript = new Transcript({
  hear: (word) => player.play(player.isPlayingOn ? { start: word.start } : word),
  playOn: ({ start }, always) => (player.isPlayingOn && !always ? player.pause() : player.play({ start })),
  correct,
  rename: startRenaming,
});
const editor = new Editor(transcript, player);
const search = new Search(transcript, (change) => {
  finishTyping();
  const paragraphs = change(shown.data.paragraphs);
  if (paragraphs.length === shown.data.paragraphs.length && paragraphs.every((each, row) => each === shown.data.paragraphs[row])) return;
  shown.edit(paragraphs);
  realign(shown);
});

let shown = null;
let resumed = null; // the work whose drafts have been looked for

function finishTyping() {
  finishName();
  editor.finish();
}

function correct() {
  if (shown.job) return;
  player.pause();
  editor.start(shown);
}

function statusOf({ job, failure, data }) {
  if (job?.cancel && server.state === "silent") return "the server is not answering; waiting for it…";
  if (job) return `${job.label}…`;
  if (data.isFinished) return data.paragraphs.length ? "click a word to hear it." : data.hasOwnText ? "no words are left." : "no speech was found.";
  const cause = failure?.error.name === "AbortError" ? "cancelled" : "not finished";
  return `${cause}. The recording ${data.paragraphs.length ? "and the words so far are" : "is"} kept.`;
}

function factsOf({ job, data: { language, isDetected, isTranslated, isFinished, duration } }) {
  if (job?.isLive) return job.elapsed ?? "";
  const name = language && language !== "und" && languageName(language) + (isDetected ? " (detected)" : "");
  return [isFinished && name, isFinished && isTranslated && "translated", duration && clock(duration)].filter(Boolean).join(" · ");
}

function showJob({ job, failure, data: { textName } }) {
  const isCancellable = Boolean(job?.cancel);
  if (!isCancellable && document.activeElement === $("cancel")) $("work-title").focus({ preventScroll: true });
  const hadFocus = [$("transcribe"), $("align-again")].includes(document.activeElement);
  $("running").hidden = !isCancellable;
  $("transcribe").hidden = Boolean(job);
  $("align-again").hidden = $("take-text").hidden = Boolean(job) || !textName;
  setText($("align-again"), textName ? `Align ${textName} again` : "");
  setText($("take-text"), textName === TYPED_TEXT ? "Edit the text" : "Do without it");
  if (hadFocus && isCancellable) $("cancel").focus();
  if (job?.share === undefined) $("progress").removeAttribute("value");
  else $("progress").value = job.share;
  setText($("percent"), job?.share === undefined ? "" : `${Math.round(100 * job.share)}%`);
  showError($("work-error"), failure?.error, failure?.error.isRefusal ? null : failure?.retry);
}

const timingErrors = new WeakMap();

function showTiming(work) {
  const { error, promise } = work.timing ?? {};
  if (error && !timingErrors.has(error)) {
    timingErrors.set(error, new Error(`Your words are kept, but their times are only a guess. ${error.message}`));
  }
  setText($("timing"), !promise ? "" : server.state === "silent" ? "The server is not answering…" : "Aligning your correction…");
  showError($("timing-error"), timingErrors.get(error), error?.isRefusal ? null : () => realign(work));
}

function showWords(work) {
  const { job, data } = work;
  const hasWords = data.paragraphs.length > 0;
  const isNew = transcript.paragraphs !== data.paragraphs;
  $("transcript").hidden = !hasWords;
  $("transcript").lang = data.isTranslated ? (data.subtitles ? "" : "en") : (data.language ?? "");
  $("transcript").classList.toggle("live", Boolean(job?.isLive));
  $("tools").hidden = Boolean(job) || !(hasWords || work.undoable.length);
  $("legend").hidden = Boolean(job) || !hasWords;
  for (const button of $("results").children) button.hidden = Boolean(button.dataset.kind) && !hasWords;
  setUsable($("undo"), work.undoable.length > 0);
  if (!isNew) return;
  transcript.show(data.paragraphs);
  if (job?.isLive) transcript.showEnd();
  setUsable($("next-doubtful"), data.paragraphs.some(({ words }) => words.some(isUnsure)));
  setText($("disputed"), data.paragraphs.some(({ words }) => words.some((word) => word.isDisputed)) ? DISPUTED : "");
  showSpeakers(work);
  search.refresh();
  editor.refresh();
}

function show() {
  const work = library.current;
  const isAnother = work !== shown;
  shown = work;
  if (isAnother || work?.job) finishTyping();
  if (isAnother) {
    transcript.show(NO_PARAGRAPHS);
    transcript.rewind();
    showError($("download-error"), null);
  }
  $("work").hidden = !work;
  player.load(work);
  if (!work) return;
  setText($("status"), `${work.data.name}: ${statusOf(work)}`);
  setText($("facts"), factsOf(work));
  setText($("transcribe"), work.data.isFinished ? "Transcribe again" : "Transcribe");
  $("transcribe").className = work.data.isFinished || work.data.textName ? "link" : "main";
  $("playing").hidden = Boolean(work.job?.isLive);
  showWarnings($("warnings"), work.data.warnings);
  showWords(work);
  showJob(work);
  showTiming(work);
  if (work.job) resumed = null;
  else if (resumed !== work) resume((resumed = work));
}

function resume(work) {
  const isShown = () => shown === work && !work.job;
  editor.resume(work, isShown);
  resumeName(work, isShown);
  if (work.data.hasOwnText) realign(work);
}

function undo(isRedo) {
  finishTyping();
  if (isRedo) shown.redo();
  else shown.undo();
  realign(shown);
}

/** In a field that is being typed in, these keys are the browser's. */
function undoByKey(event) {
  const { target, shiftKey } = event;
  const letter = /^[a-z]$/i.test(event.key) ? event.key.toLowerCase() : { KeyZ: "z", KeyY: "y" }[event.code]; // for other alphabets
  const isTyping = target.closest("#speakers") ? isTypingName() : target.matches("textarea, input:not([type=checkbox])");
  if (!(event.ctrlKey || event.metaKey) || event.altKey || !["z", "y"].includes(letter) || isTyping || !shown || shown.job) return;
  event.preventDefault();
  undo(letter === "y" || shiftKey);
}

export function setUpWorkspace() {
  library.addEventListener("change", show);
  library.addEventListener("clear", () => {
    $("search").value = $("replacement").value = "";
    search.refresh();
  });
  addEventListener("keydown", undoByKey);
  setUpDownloads(finishTyping);
  $("cancel").onclick = () => shown.job.cancel();
  $("transcribe").onclick = () => transcribe(shown);
  $("align-again").onclick = () => align(shown);
  $("correct").onclick = correct;
  $("undo").onclick = () => undo(false);
  $("next-doubtful").onclick = () => {
    editor.finish();
    const place = transcript.nextWhere(isUnsure);
    if (place) player.play(transcript.moveTo(place));
  };
}
