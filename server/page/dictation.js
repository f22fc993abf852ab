// A dictation: its sound is stored as it comes, and goes on being recorded if the server is lost.

import { liveSocket } from "./api.js";
import { liveModel, offer } from "./choices.js";
import { $, clock, languageName } from "./dom.js";
import { transcribe } from "./jobs.js";
import { library } from "./library.js";
import { openMicrophone } from "./microphone.js";
import { reporting, sentence, showError } from "./notices.js";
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
  #sent = 0;
  #socket = null;
  #settled = [];
  #partial = "";

  async start() {
    const onLost = () => stop("The microphone has gone, so the dictation has ended. What it recorded is kept.");
    this.microphone = await openMicrophone((block) => this.#take(block), onLost);
    const model = liveModel();
    this.work = library.add({ name: fileName(), rate: this.microphone.rate, language: model?.language });
    this.label = model ? `listening for ${languageName(model.language)}` : "recording; the words come at the end";
    this.work.show({ job: { label: this.label, isLive: true } });
    library.open(this.work);
    if (model) this.#listen(model.name);
  }

  #listen(model) {
    const socket = (this.#socket = liveSocket());
    let cause = "The server is not answering.";
    socket.onopen = () => socket.send(JSON.stringify({ config: { sample_rate: this.microphone.rate, model, punctuate: true } }));
    socket.onmessage = ({ data }) => {
      const { error, result = [], partial = "" } = JSON.parse(data);
      if (error) cause = sentence(error.message);
      else if (result.length) this.#add(result.map(({ conf, ...word }) => ({ ...word, confidence: conf })));
      else if (partial !== this.#partial) this.#add([], partial);
    };
    socket.onclose = () => {
      this.label = "recording";
      showError($("input-error"), new Error(`${cause} You can go on: the recording continues, and is transcribed when you end it.`));
    };
  }

  /** Words that may still change are stored too, with guessed times, since nothing more may come. */
  #add(words, partial = "") {
    this.#settled = extended(this.#settled, words);
    this.#partial = partial;
    const spellings = partial.split(" ").filter(Boolean);
    const start = Math.max(this.#settled.at(-1)?.words.at(-1).end ?? 0, this.#seconds - WORD_SECONDS * (spellings.length + 1));
    const at = (place) => start + ((this.#seconds - start) * place) / spellings.length;
    const guessed = spellings.map((word, place) => ({ word, start: at(place), end: at(place + 1), isGuessed: true, isPartial: true }));
    this.work.update({ paragraphs: extended(this.#settled, guessed), duration: this.#seconds });
  }

  #take(block) {
    const { work, microphone } = this;
    library.storing(store.putSound(work.data.soundId, this.#blocks.length, block));
    this.#blocks.push(block);
    this.#seconds += block.length / microphone.rate;
    while (this.#socket?.readyState === WebSocket.OPEN && this.#sent < this.#blocks.length) this.#socket.send(this.#blocks[this.#sent++]);
    $("level").value = Math.sqrt(block.reduce((peak, sample) => Math.max(peak, sample), 0) / 32768);
    const elapsed = clock(this.#seconds);
    if (elapsed !== work.job.elapsed) work.show({ job: { label: this.label, elapsed, isLive: true } });
    if (offer && this.#seconds > SPARE * Math.min(offer.seconds, offer.uploadBytes / 2 / microphone.rate) - 0.2) {
      stop("The dictation has reached the server's limit, and has ended. Start another to go on.");
    }
  }

  /** The whole recording is transcribed once more, which is more exact, and finds the language and the speakers. */
  async end() {
    const { work, microphone } = this;
    microphone.close();
    if (this.#socket) this.#socket.onmessage = this.#socket.onclose = null;
    this.#socket?.close();
    work.update({ duration: this.#seconds });
    const kept = work.keepSound("file", wavFile(this.#blocks, microphone.rate, work.data.name));
    work.show({ job: null });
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
  // The browser may bring this very page back later, without its microphone.
  addEventListener("pageshow", (event) => event.persisted && stop());
}
