// The open recording: its state, its words, and the tools that mend them.

import { $, clock, languageName, setText, setUsable } from "./dom.js";
import { setUpDownloads } from "./downloads.js";
import { Editor } from "./editor.js";
import { transcribe } from "./jobs.js";
import { library } from "./library.js";
import { showError, showWarnings } from "./notices.js";
import { Player } from "./player.js";
import { realign } from "./realignment.js";
import { Search } from "./search.js";
import { showSpeakers, startRenaming } from "./speakers.js";
import { Transcript } from "./transcript.js";
import { isUnsure } from "./words.js";

const NO_PARAGRAPHS = [];

const player = new Player((seconds) => transcript.follow(seconds, player.isPlayingOn && !editor.isOpen));
const transcript = new Transcript({
  hear: (word) => player.play(player.isPlayingOn ? { start: word.start } : word),
  playOn: ({ start }, always) => (player.isPlayingOn && !always ? player.pause() : player.play({ start })),
  correct,
  rename: startRenaming,
});
const editor = new Editor(transcript, player);
const search = new Search(transcript, (change) => {
  editor.finish();
  const paragraphs = change(shown.data.paragraphs);
  if (paragraphs.length === shown.data.paragraphs.length && paragraphs.every((each, row) => each === shown.data.paragraphs[row])) return;
  shown.edit(paragraphs);
  realign(shown);
});

let shown = null;

function correct() {
  if (shown.job) return;
  player.pause();
  editor.start(shown);
}

function statusOf({ job, failure, data }) {
  if (job) return `${job.label}…`;
  if (data.isFinished) return data.paragraphs.length ? "click a word to hear it." : data.hasOwnText ? "no words are left." : "no speech was found.";
  const cause = failure?.error.name === "AbortError" ? "cancelled" : "not finished";
  return `${cause}. The recording ${data.paragraphs.length ? "and the words so far are" : "is"} kept.`;
}

function factsOf({ job, data: { language, isDetected, isFinished, duration } }) {
  if (job?.isLive) return job.elapsed ?? "";
  const name = language && language !== "und" && languageName(language) + (isDetected ? " (detected)" : "");
  return [isFinished && name, duration && clock(duration)].filter(Boolean).join(" · ");
}

function showJob({ job, failure }) {
  const isCancellable = Boolean(job?.cancel);
  if (!isCancellable && document.activeElement === $("cancel")) $("work-title").focus({ preventScroll: true });
  const hadFocus = document.activeElement === $("transcribe");
  $("running").hidden = !isCancellable;
  $("transcribe").hidden = Boolean(job);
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
  setText($("timing"), promise ? "Aligning your correction…" : "");
  showError($("timing-error"), timingErrors.get(error), error?.isRefusal ? null : () => realign(work));
}

function showWords(work) {
  const { job, data } = work;
  const hasWords = data.paragraphs.length > 0;
  const isNew = transcript.paragraphs !== data.paragraphs;
  $("transcript").hidden = !hasWords;
  $("transcript").lang = data.language ?? "";
  $("transcript").classList.toggle("live", Boolean(job?.isLive));
  $("tools").hidden = Boolean(job) || !(hasWords || work.earlier.length);
  $("legend").hidden = Boolean(job) || !hasWords;
  for (const button of $("results").children) button.hidden = button.dataset.kind ? !hasWords || Boolean(job) : Boolean(job?.isLive);
  setUsable($("undo"), work.earlier.length > 0);
  if (!isNew) return;
  transcript.show(data.paragraphs);
  if (job?.isLive) transcript.showEnd();
  setUsable($("next-doubtful"), data.paragraphs.some(({ words }) => words.some(isUnsure)));
  showSpeakers(work);
  search.refresh();
}

function show() {
  const work = library.current;
  const isAnother = work !== shown;
  shown = work;
  if (isAnother || work?.job) editor.finish();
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
  $("transcribe").className = work.data.isFinished ? "link" : "main";
  $("playing").hidden = Boolean(work.job?.isLive);
  showWarnings($("warnings"), work.data.warnings);
  showWords(work);
  showJob(work);
  showTiming(work);
  if (isAnother && !work.job) {
    editor.resume(work);
    if (work.data.hasOwnText) realign(work);
  }
}

export function setUpWorkspace() {
  library.addEventListener("change", show);
  setUpDownloads(() => editor.finish());
  $("cancel").onclick = () => shown.job.cancel();
  $("transcribe").onclick = () => transcribe(shown);
  $("correct").onclick = correct;
  $("undo").onclick = () => {
    editor.finish();
    shown.undo();
    realign(shown);
  };
  $("next-doubtful").onclick = () => {
    editor.finish();
    const place = transcript.nextWhere(isUnsure);
    if (place) player.play(transcript.moveTo(place));
  };
}
