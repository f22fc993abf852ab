// The recognised words, each of which plays its own part of the recording.

const UNSURE = 0.5;
const MARGIN_SECONDS = 0.05;
const UNSPACED = /[\p{Script=Han}，。？]/u;

export class Transcript {
  constructor(element, player) {
    this.element = element;
    this.player = player;
    player.addEventListener("pause", () => player.paused && this.#release());
  }

  clear() {
    this.element.replaceChildren();
  }

  add(words) {
    for (const word of words) {
      const button = document.createElement("button");
      button.textContent = word.word;
      button.classList.toggle("unsure", (word.probability ?? word.conf) < UNSURE);
      button.onclick = () => this.#play(button, word);
      const last = this.element.lastChild?.textContent.at(-1);
      if (last && !UNSPACED.test(last + word.word[0])) this.element.append(" ");
      this.element.append(button);
    }
  }

  async #play(button, { start, end }) {
    if (!this.player.getAttribute("src")) return;
    this.#release();
    this.playing = button;
    button.classList.add("playing");
    this.player.currentTime = Math.max(start - MARGIN_SECONDS, 0);
    this.timer = setInterval(() => this.player.currentTime >= end + MARGIN_SECONDS && this.player.pause(), 10);
    await this.player.play().catch(() => this.#release());
  }

  #release() {
    clearInterval(this.timer);
    this.playing?.classList.remove("playing");
  }
}
