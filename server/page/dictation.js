// A dictation: its sound is stored as it comes, and goes on being recorded if the server is lost.

import { liveModel, offer } from "./choices.js";
import { $, clock, languageName } from "./dom.js";
import { transcribe } from "./jobs.js";
import { library } from "./library.js";
import { LiveWords } from "./live.js";
import { loadWorklet, openMicrophone } from "./microphone.js";
import { reporting, showError } from "./notices.js";
import { extended } from "./paragraphs.js";
import * as store from "./store.js";
import { wavFile } from "./wav.js";

const WORD_SECONDS = 0.4;
const SPARE = 0.999; // of the server's limits, so that the recording can still be sent

let running = null;
let isOpening = false;

export const isDictating = () => Boolean(running);

function fileName() {
  const local = new Date(Date.now() - new Date().getTimezoneOffset() * 60_000).toISOString();
  return `Dictation ${local.slice(0, 10)} ${local.slice(11, 19).replaceAll(":", ".")}.wav`;
}

class Dictation {
  #blocks = [];
  #seconds = 0;
  #live = null;
  #trouble = null;
  #settled = [];
  #partial = "";

  async start() {
    const onLost = () => stop("The microphone has gone, so the dictation has ended. What it recorded is kept.");
    this.microphone = await openMicrophone((block) => this.#take(block), onLost);
    const [model, { rate }] = [liveModel(), this.microphone];
    this.work = library.add({ name: fileName(), rate, language: model?.language });
    this.work.claim("recording");
    const listening = model?.language ? `listening for ${languageName(model.language)}` : "listening";
    this.label = model ? listening : "recording; the words come at the end";
    if (model) this.#live = new LiveWords(this.#blocks, rate, model, (...heard) => this.#add(...heard));
    this.#show();
    library.open(this.work);
  }

  #recorded = () => wavFile(this.#blocks, this.microphone.rate, this.work.data.name);

  #show() {
    const trouble = this.#live?.trouble ?? null;
    const [label, elapsed, shown] = [trouble ? "recording" : this.label, clock(this.#seconds), this.work.ownJob];
    if (label !== shown?.label || elapsed !== shown.elapsed) this.work.show({ ownJob: { label, elapsed, isLive: true, recorded: this.#recorded } });
    if (trouble === this.#trouble) return;
    this.#trouble = trouble;
    showError($("input-error"), trouble && new Error(`${trouble} You can go on: the recording continues, and the words will follow.`));
  }

  /** Words that may still change are stored too, with guessed times, since nothing more may come. */
  #add(words, partial, reached) {
    if (!words.length && partial === this.#partial) return;
    this.#settled = extended(this.#settled, words);
    this.#partial = partial;
    const spellings = partial.split(" ").filter(Boolean);
    const start = Math.max(this.#settled.at(-1)?.words.at(-1).end ?? 0, reached - WORD_SECONDS * (spellings.length + 1));
    const at = (place) => start + (Math.max(reached - start, 0) * place) / spellings.length;
    const guessed = spellings.map((word, place) => ({ word, start: at(place), end: at(place + 1), isGuessed: true, isPartial: true }));
    this.work.update({ paragraphs: extended(this.#settled, guessed), duration: this.#seconds });
  }

  #take(block) {
    const { work, microphone } = this;
    library.storing(store.putSound(work.data.soundId, this.#blocks.length, block));
    this.#blocks.push(block);
    this.#seconds += block.length / microphone.rate;
    this.#live?.advance();
    $("level").value = Math.sqrt(block.reduce((peak, sample) => Math.max(peak, sample), 0) / 32768);
    this.#show();
    if (offer && this.#seconds > SPARE * Math.min(offer.seconds, offer.uploadBytes / 2 / microphone.rate) - 0.2) {
      stop("The dictation has reached the server's limit, and has ended. Start another to go on.");
    }
  }

  /** The whole recording is transcribed once more, which is more exact, and finds the language and the speakers. */
  async end() {
    const { work, microphone } = this;
    microphone.close();
    this.#live?.close();
    work.update({ duration: this.#seconds });
    const kept = work.keepSound("file", this.#recorded());
    work.show({ ownJob: null }); // the claim passes on to the next job
    transcribe(work);
    if (await kept) library.storing(store.deleteBlocks(work.data.soundId));
  }
}

function showRecording() {
  $("record").textContent = running ? "Stop" : "Use the microphone";
  $("record").setAttribute("aria-pressed", Boolean(running));
  $("level").hidden = !running;
  $("drop-hint").hidden = Boolean(running);
}

function stop(cause) {
  if (!running) return;
  const ended = running;
  running = null;
  ended.end();
  showRecording();
  showError($("input-error"), cause && new Error(cause));
}

async function toggle() {
  if (running) return stop();
  if (isOpening) return;
  isOpening = true;
  try {
    const dictation = new Dictation();
    await dictation.start();
    running = dictation;
    showRecording();
  } finally {
    isOpening = false;
  }
}

export function setUpDictation() {
  $("record").onclick = reporting($("input-error"), toggle);
  loadWorklet().catch(() => {}); // a dictation asks again
  // The page scrolls with the words, and Stop must stay in reach.
  new IntersectionObserver((seen) => $("record").classList.toggle("afloat", seen.at(-1).intersectionRatio < 0.9), { threshold: 0.9 }).observe($("record-place"));
  addEventListener("pageshow", (event) => event.persisted && stop());
}
