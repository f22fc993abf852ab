// Playing the open recording: one word of it, or on from a word. A video's picture keeps in step.

import { $, setSource } from "./dom.js";

const MARGIN_SECONDS = 0.03;
const DRIFT_SECONDS = 0.2;

export class Player {
  #audio = $("recording");
  #picture = $("picture");
  #span = null; // what is played, if playing ends with it
  #timer;
  #work;
  #version;
  #loading;

  /** `onTime` gets the second that is heard, or null when nothing is. */
  constructor(onTime) {
    const audio = this.#audio;
    const tick = () => {
      const span = this.#span;
      if (span && audio.currentTime >= span.end + MARGIN_SECONDS) audio.pause();
      if (audio.paused) return;
      onTime(span ? Math.min(Math.max(audio.currentTime, span.start), span.end - 0.001) : audio.currentTime);
      this.#keepPictureInStep();
    };
    audio.onplay = () => {
      clearInterval(this.#timer);
      this.#timer = setInterval(tick, 15);
    };
    audio.onpause = audio.onemptied = () => {
      if (!audio.paused) return;
      clearInterval(this.#timer);
      if (this.#span || audio.ended || !audio.src) onTime(null);
      this.#span = null;
      this.#keepPictureInStep();
    };
    audio.onseeked = () => {
      if (!this.#span) onTime(audio.currentTime);
      this.#keepPictureInStep();
    };
    this.#picture.onloadedmetadata = () => (this.#picture.hidden = !this.#picture.videoWidth);
  }

  load(work) {
    const version = work?.job?.isLive ? "live" : work?.soundVersion;
    if (work === this.#work && version === this.#version) return;
    this.#version = version;
    this.#work = work;
    this.#picture.hidden = true;
    [this.#audio, this.#picture].forEach((media) => setSource(media, null));
    if (work && version !== "live") this.#loading = this.#fetchSounds(work, version);
  }

  async #fetchSounds(work, version) {
    const [copy, file] = await Promise.all([work.sound("copy"), work.sound("file")]);
    if (work !== this.#work || version !== this.#version) return;
    setSource(this.#audio, copy);
    if (file?.type.startsWith("video/")) setSource(this.#picture, file);
  }

  get isPlayingOn() {
    return !this.#audio.paused && !this.#span;
  }

  /** Without `end`, it plays on. */
  async play({ start, end }) {
    await this.#loading; // the words are shown before a long sound has been read
    if (!this.#audio.src) return;
    this.#span = end === undefined ? null : { start, end };
    this.#audio.currentTime = Math.max(start - MARGIN_SECONDS, 0);
    this.#audio.play().catch(() => {}); // a pause may come before it has started
  }

  pause() {
    this.#audio.pause();
  }

  #keepPictureInStep() {
    const [audio, picture] = [this.#audio, this.#picture];
    if (picture.hidden || picture.seeking) return;
    picture.playbackRate = audio.playbackRate;
    if (Math.abs(picture.currentTime - audio.currentTime) > DRIFT_SECONDS) picture.currentTime = audio.currentTime;
    if (audio.paused) picture.pause();
    else if (picture.paused && !picture.ended) picture.play().catch(() => {});
  }
}
