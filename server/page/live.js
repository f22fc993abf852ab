// The words of a dictation as it is spoken. After a break, the server is sent the sound from the last settled word on.

import { check, liveSocket, noteAnswer, server } from "./connection.js";
import { sentence } from "./notices.js";

// All in blocks of a tenth of a second. Those are the clock, since a hidden tab's timers may all but stop.
const MOST_UNANSWERED = 20;
const CHECK_AFTER = 10;
const RECONNECT_AFTER = 30;
const GIVE_UP_AFTER = 300;

export class LiveWords {
  #blocks;
  #config;
  #onWords;
  #socket = null;
  #settled = 0; // the blocks whose words are final
  #sent = 0;
  #answered = 0;
  #quiet = 0; // the blocks since anything came
  #cause = null;

  /** `blocks` grows. `onWords` gets the settled words that are new, the text that may still change, and the time reached. */
  constructor(blocks, rate, { name, language }, onWords) {
    this.#blocks = blocks;
    this.#config = { sample_rate: rate, model: name, language: language ?? "auto", punctuate: true };
    this.#onWords = onWords;
    this.#connect();
  }

  /** Why no words come, or null. */
  get trouble() {
    if (server.state === "locked") return "The server needs its API key. Enter it at the top of the page.";
    return server.state === "up" ? this.#cause : "The server is not answering.";
  }

  /** After each new block. */
  advance() {
    this.#send();
    if (++this.#quiet > CHECK_AFTER || !this.#socket) check();
    if (this.#quiet < (this.#socket ? GIVE_UP_AFTER : RECONNECT_AFTER) || server.state !== "up") return;
    this.close();
    this.#connect();
  }

  close() {
    if (this.#socket) this.#socket.onmessage = this.#socket.onclose = null;
    this.#socket?.close();
    this.#socket = null;
  }

  #connect() {
    const socket = (this.#socket = liveSocket());
    const first = (this.#sent = this.#answered = this.#settled);
    this.#quiet = 0;
    socket.onopen = () => socket.send(JSON.stringify({ config: this.#config }));
    socket.onmessage = ({ data }) => this.#hear(JSON.parse(data), first);
    socket.onclose = () => {
      if (this.#answered === first) this.#cause ??= "The server takes no live sound at the moment.";
      this.#socket = null;
      this.#quiet = 0;
    };
  }

  /** Each block gets one answer, so a backlog goes no faster than it is heard. */
  #send() {
    const end = Math.min(this.#blocks.length, this.#answered + MOST_UNANSWERED);
    while (this.#socket?.readyState === WebSocket.OPEN && this.#sent < end) this.#socket.send(this.#blocks[this.#sent++]);
  }

  #hear({ error, result = [], partial = "" }, first) {
    noteAnswer();
    this.#quiet = 0;
    this.#cause = error ? sentence(error.message) : null;
    if (error) return;
    const blockSeconds = this.#blocks[0].length / this.#config.sample_rate;
    const offset = first * blockSeconds;
    const words = result.map(({ word, start, end, conf }) => ({ word, start: offset + start, end: offset + end, confidence: conf }));
    if (words.length) this.#settled = Math.ceil(words.at(-1).end / blockSeconds);
    this.#onWords(words, partial, ++this.#answered * blockSeconds);
    this.#send();
  }
}
