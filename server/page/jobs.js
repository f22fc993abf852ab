// Transcribing and aligning a recording, with progress. Whatever goes wrong, the words that it had stay.

import * as api from "./api.js";
import { chosenLanguage, isTranslating, loadOffer, offer } from "./choices.js";
import { ServerError } from "./connection.js";
import { $ } from "./dom.js";
import { library } from "./library.js";
import { extended, withIds } from "./paragraphs.js";
import { wavFile } from "./wav.js";

const PLAYBACK_RATE = 16000;
const STAGES = { reading: "reading the sound", transcribing: "transcribing", aligning: "aligning" };

export const TYPED_TEXT = "the text"; // its name as a file

/** Both start once `turn` has resolved, and return the error, if there was one. */
export function transcribe(work, turn) {
  const fields = () => ({ ...chosenLanguage(), speakers: $("speaker-count").value, words: $("own-words").value, translate: isTranslating() });
  return run(work, { doing: "transcribing", call: api.transcript, fields }, turn);
}

/** The work keeps its `text` until that is aligned, so that a second try needs none. */
export function align(work, text, turn) {
  if (text) {
    work.keepSound("text", text);
    work.update({ textName: text.name });
  }
  const fields = async () => ({ ...($("by-letters").checked ? { language: "und" } : chosenLanguage()), text: await work.sound("text") });
  return run(work, { doing: "aligning", call: api.alignment, fields }, turn);
}

function checkSize(file) {
  if (file.size < offer.uploadBytes) return;
  const megabytes = (bytes) => `${Math.ceil(bytes / 2 ** 20)} MB`;
  const advice = "Give only its sound, as “ffmpeg -i VIDEO -vn sound.m4a” makes it, or cut it into parts.";
  throw new ServerError(413, `${file.name}: has ${megabytes(file.size)}, and the server takes ${megabytes(offer.uploadBytes)}. ${advice}`);
}

async function run(work, task, turn) {
  if (work.job || work.isDeleted) return null;
  const controller = new AbortController();
  const tell = (label, share) => work.show({ ownJob: { label, share, cancel: () => controller.abort() }, failure: null });
  const showsParts = !work.data.paragraphs.length;
  const options = {
    signal: controller.signal,
    onSent: (share) => (share < 1 ? tell("sending", share) : tell("waiting for the server")),
    onEvent({ stage, share, words }) {
      if (stage) tell(STAGES[stage], share);
      if (words?.length && showsParts) work.update({ paragraphs: extended(work.data.paragraphs, words) });
    },
  };
  tell(turn ? "waiting for its turn" : "sending");
  try {
    if (!(await work.claim(task.doing))) return null;
    await Promise.race([turn, new Promise((resolve) => (controller.signal.onabort = resolve))]);
    controller.signal.throwIfAborted();
    if (!offer) await loadOffer();
    const fields = await task.fields();
    const file = await work.sound("file");
    if (!file) throw new Error("The browser has not kept this recording. Choose its file again.");
    checkSize(file);
    if (!(await work.sound("copy"))) await work.keepSound("copy", wavFile([await api.samples(file, options)], PLAYBACK_RATE));
    const result = await task.call({ ...fields, file }, options);
    await work.update("text" in fields ? { textName: null } : {}); // which also brings in what other tabs have corrected
    finish(work, { ...result, paragraphs: withIds(result.paragraphs), isFinished: true, hasOwnText: "text" in fields });
    return null;
  } catch (error) {
    work.failure = { error, retry: () => run(work, task) };
    return error;
  } finally {
    work.endJob();
  }
}

/** What the user has typed or corrected is never replaced. The new transcript then stands beside it. */
function finish(work, result) {
  if (work.data.hasOwnText && !work.isDeleted) {
    const branch = work.branch(result);
    if (library.current === work) library.open(branch);
  } else {
    work.update(result);
  }
}
