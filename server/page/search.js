// Finding words and phrases in the transcript, and replacing them all.

import { $, setText, setUsable } from "./dom.js";
import { retyped } from "./paragraphs.js";
import { laidOut, textOf } from "./words.js";

const UNSPACED = /[\p{Script=Han}\p{Script=Hangul}\p{Script=Hiragana}\p{Script=Katakana}\p{Script=Thai}]/u;

/** It matches from the start of a word. With `isWhole` it must end with one too, so that "Ann" leaves "annual" alone. */
function patternOf(query, isWhole) {
  const source = query.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&").replace(/['’]/g, "['’]").replace(/\s+/g, "[\\s,，]+");
  const isEdge = (sign) => /[\p{L}\p{N}]/u.test(sign) && !UNSPACED.test(sign);
  const [opening, closing] = [isEdge(query[0]), isWhole && isEdge(query.at(-1))];
  return new RegExp(`${opening ? "(?<![\\p{L}\\p{N}])" : ""}${source}${closing ? "(?![\\p{L}\\p{N}\\p{M}])" : ""}`, "giu");
}

export class Search {
  #matches = []; // each has the places of its words
  #marked = [];
  #current = -1;
  #transcript;

  /** `onReplace` gets a function from the old paragraphs to the new. */
  constructor(transcript, onReplace) {
    this.#transcript = transcript;
    $("search").oninput = () => {
      this.#current = -1;
      this.refresh();
      this.#step(1);
    };
    $("search").onkeydown = (event) => {
      if (event.key === "Enter" && !event.isComposing) this.#step(event.shiftKey ? -1 : 1);
    };
    $("next-match").onclick = () => this.#step(1);
    $("previous-match").onclick = () => this.#step(-1);
    $("found").onsubmit = (event) => {
      event.preventDefault();
      const pattern = patternOf(this.#query, true);
      let count = 0;
      const replacement = () => (count++, $("replacement").value);
      onReplace((paragraphs) => paragraphs.flatMap((each) => retyped(each, textOf(each.words).replace(pattern, replacement))));
      setText($("count"), count ? `${count} replaced` : "Only whole words are replaced");
    };
  }

  get #query() {
    return $("search").value.trim().normalize();
  }

  refresh() {
    const pattern = this.#query && patternOf(this.#query, false);
    const hadMatches = this.#matches.length > 0;
    this.#matches = !pattern ? [] : this.#transcript.paragraphs.flatMap(({ words }, row) => {
      const { text, starts } = laidOut(words);
      return [...text.matchAll(pattern)].map(({ index, 0: found }) => {
        const [first, last] = [index, index + found.length - 1].map((at) => starts.findLastIndex((start) => start <= at));
        return Array.from({ length: last - first + 1 }, (_, place) => [row, first + place]);
      });
    });
    this.#marked.forEach((word) => word.classList.remove("match"));
    this.#marked = this.#matches.flat().map((place) => this.#transcript.elementAt(place));
    this.#marked.forEach((word) => word.classList.add("match"));
    this.#current = Math.min(this.#current, this.#matches.length - 1);
    $("found").hidden = !pattern;
    setUsable($("replace-all"), this.#matches.length > 0);
    if (hadMatches || this.#matches.length) this.#showCount(); // else it may be telling of a replacement
  }

  #step(direction) {
    const { length } = this.#matches;
    if (length) {
      this.#current = (Math.max(this.#current, direction > 0 ? -1 : 0) + direction + length) % length;
      this.#transcript.moveTo(this.#matches[this.#current][0]);
    }
    this.#showCount();
  }

  #showCount() {
    const { length } = this.#matches;
    setText($("count"), length ? `${Math.max(this.#current, 0) + 1} of ${length}` : "Not found");
  }
}
