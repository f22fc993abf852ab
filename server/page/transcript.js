// The words on the screen. They are one stop for Tab, in which a cursor moves by the arrow keys.
// A place is [paragraph, word], each counted from 0.

import { $, clock, element } from "./dom.js";
import { familyOf, speakersOf } from "./paragraphs.js";
import { isUnsure, spaceBetween } from "./words.js";

const COLOURS = 6;
const MANY_PARAGRAPHS = 30;
const LEAD_SECONDS = 0.04; // so that the highlight never falls on the word before one that is clicked
const HANDS_OFF_MILLISECONDS = 4000; // after the user has scrolled

export const colourOf = (speakers, speaker) => `speaker-${speakers.indexOf(speaker) % COLOURS}`;

export class Transcript {
  paragraphs = [];
  cursor = [0, 0];
  #box = $("transcript");
  #shown = new Map(); // by id: { paragraph, root, head, text }
  #marked = {};
  #scrolled = -Infinity;

  /** `actions` has what the user may ask of a word: `hear`, `playOn`, `correct` and `rename`. */
  constructor(actions) {
    const onWord = (action) => (event) => {
      const place = this.#placeOf(event.target);
      if (place) action(place, event);
    };
    this.#box.onclick = (event) => {
      if (event.target.matches(".name")) actions.rename(event.target.textContent);
      else if (event.target.matches("time")) actions.playOn(this.moveTo([this.#rowOf(event.target), 0]), true);
      else onWord((place) => actions.hear(this.moveTo(place)))(event);
    };
    this.#box.ondblclick = onWord((place) => {
      getSelection().removeAllRanges(); // the browser's idea of a word may span several of ours
      this.moveTo(place);
      actions.correct();
    });
    this.#box.onkeydown = onWord((place, event) => {
      if (event.ctrlKey || event.altKey || event.metaKey) return;
      const target = this.#targetOf(event.key, place, event.target);
      const action = { Enter: actions.hear, " ": actions.playOn, F2: actions.correct }[event.key];
      if (target) this.moveTo(target, true);
      else if (action) action(this.wordAt(place));
      else return;
      event.preventDefault();
    });
    for (const kind of ["wheel", "touchmove", "pointerdown"]) {
      const isScrolling = (event) => kind !== "pointerdown" || [this.#box, document.documentElement].includes(event.target);
      addEventListener(kind, (event) => isScrolling(event) && (this.#scrolled = performance.now()), { passive: true });
    }
  }

  wordAt([row, column]) {
    return this.paragraphs[row]?.words[column];
  }

  elementAt([row, column]) {
    return this.#shown.get(this.paragraphs[row]?.id)?.text.children[column];
  }

  rootOf(id) {
    return this.#shown.get(id)?.root;
  }

  /** The places of those that are selected, as far as the end of their paragraph. */
  selectedWords() {
    const selection = getSelection();
    const range = selection.type === "Range" && selection.getRangeAt(0);
    const text = range && [...this.#shown.values()].map((shown) => shown.text).find((each) => each.contains(range.startContainer));
    const isSelected = (word) => range.comparePoint(word.firstChild, 1) <= 0 && range.comparePoint(word.firstChild, word.firstChild.length - 1) >= 0;
    return text ? [...text.children].filter(isSelected).map((word) => this.#placeOf(word)) : [];
  }

  /** Draws only the paragraphs that are new, so that a correction in a long transcript is quick. */
  show(paragraphs) {
    if (paragraphs === this.paragraphs) return;
    const hadFocus = Boolean(this.#placeOf(document.activeElement));
    const [speakers, cursor] = [speakersOf(paragraphs), this.#cursorIn(paragraphs)];
    const ids = new Set(paragraphs.map((paragraph) => paragraph.id));
    for (const [id, { root }] of this.#shown) if (!ids.has(id) && this.#shown.delete(id)) root.remove();
    let next = $("words").firstChild;
    paragraphs.forEach((paragraph, row) => {
      const { root, head } = this.#drawn(paragraph);
      if (root === next) next = next.nextSibling;
      else $("words").insertBefore(root, next);
      head.className = `head ${colourOf(speakers, paragraph.speaker)}`;
      head.classList.toggle("continued", paragraph.speaker === paragraphs[row - 1]?.speaker);
    });
    this.paragraphs = paragraphs;
    this.#box.classList.toggle("long", paragraphs.length > MANY_PARAGRAPHS);
    this.#setCursor(cursor, hadFocus);
  }

  /** The cursor keeps to its word, wherever that has moved, or else to its place in its paragraph. */
  #cursorIn(paragraphs) {
    const [own, word] = [this.paragraphs[this.cursor[0]], this.wordAt(this.cursor)];
    const isOwn = (other) => other.start === word.start && other.word === word.word;
    let row = own ? paragraphs.findIndex((each) => familyOf(each) === familyOf(own) && each.words.some(isOwn)) : -1;
    if (row >= 0) return [row, paragraphs[row].words.findIndex(isOwn)];
    row = paragraphs.findIndex(({ id }) => id === own?.id);
    if (row < 0) row = Math.max(Math.min(this.cursor[0], paragraphs.length - 1), 0);
    return [row, Math.min(this.cursor[1], (paragraphs[row]?.words.length ?? 1) - 1)];
  }

  rewind() {
    this.#setCursor([0, 0]);
    this.#box.scrollTop = 0;
  }

  /** Returns the word. */
  moveTo(place, takesFocus = false) {
    this.#setCursor(place, takesFocus);
    this.#reveal(this.elementAt(place));
    return this.wordAt(place);
  }

  /** The page scrolls too, unless the user is typing somewhere. */
  showEnd() {
    if (performance.now() - this.#scrolled <= HANDS_OFF_MILLISECONDS) return;
    this.#box.scrollTop = this.#box.scrollHeight;
    if (!document.activeElement.matches("input, textarea, select")) this.#box.scrollIntoView({ block: "nearest" });
  }

  /** Highlights the word at that second. With `leads`, the cursor and the view go along. */
  follow(seconds, leads) {
    const isPast = (word) => word.start <= seconds + LEAD_SECONDS;
    const row = seconds === null ? -1 : this.paragraphs.findLastIndex((paragraph) => isPast(paragraph.words[0]));
    const place = [row, this.paragraphs[row]?.words.findLastIndex(isPast)];
    const word = this.elementAt(place);
    if (!this.#mark("now", word) || !word || !leads) return;
    this.#setCursor(place, Boolean(this.#placeOf(document.activeElement)));
    if (performance.now() - this.#scrolled > HANDS_OFF_MILLISECONDS) this.#reveal(word);
  }

  /** The first such word after the cursor, going round at the end. */
  nextWhere(test) {
    const places = this.paragraphs.flatMap(({ words }, row) => words.flatMap((word, column) => (test(word) ? [[row, column]] : [])));
    const [row, column] = this.cursor;
    return places.find((place) => place[0] > row || (place[0] === row && place[1] > column)) ?? places[0];
  }

  #drawn(paragraph) {
    let shown = this.#shown.get(paragraph.id);
    if (!shown) {
      const [head, text] = [element("div"), element("p", { dir: "auto" })];
      this.#shown.set(paragraph.id, (shown = { head, text, root: element("div", { className: "paragraph" }, head, text) }));
    }
    const { words, speaker } = paragraph;
    if (shown.paragraph !== paragraph) {
      shown.head.replaceChildren(element("time", { title: "Play from here" }, clock(words[0].start)), element("bdi", { className: "name", title: speaker }, speaker));
    }
    if (shown.paragraph?.words !== words) {
      shown.text.replaceChildren(...words.flatMap((word, column) => [spaceBetween(words[column - 1], word), wordElement(word)]));
    }
    return Object.assign(shown, { paragraph });
  }

  #rowOf(target) {
    return [...$("words").children].indexOf(target.closest(".paragraph"));
  }

  #placeOf(target) {
    return target?.matches?.(".word") ? [this.#rowOf(target), [...target.parentNode.children].indexOf(target)] : null;
  }

  #targetOf(key, [row, column], word) {
    const lastOf = (own) => [own, this.paragraphs[own].words.length - 1];
    const last = this.paragraphs.length - 1;
    const back = column ? [row, column - 1] : row ? lastOf(row - 1) : [0, 0];
    const on = this.wordAt([row, column + 1]) ? [row, column + 1] : row < last ? [row + 1, 0] : lastOf(last);
    const [left, right] = word.matches(":dir(rtl)") ? [on, back] : [back, on];
    const [up, down] = [[column ? row : Math.max(row - 1, 0), 0], row < last ? [row + 1, 0] : lastOf(last)];
    return { ArrowLeft: left, ArrowRight: right, ArrowUp: up, ArrowDown: down, Home: [0, 0], End: lastOf(last) }[key];
  }

  /** One word at a time has each mark. Returns whether it has moved. */
  #mark(name, word) {
    if (this.#marked[name] === word) return false;
    this.#marked[name]?.classList.remove(name);
    word?.classList.add(name);
    this.#marked[name] = word;
    return true;
  }

  #setCursor(place, takesFocus = false) {
    const [before, word] = [this.#marked.cursor, this.elementAt(place)];
    this.cursor = place;
    this.#mark("cursor", word);
    if (word) word.tabIndex = 0;
    if (takesFocus) word?.focus({ preventScroll: true });
    if (before && before !== word) before.tabIndex = -1;
  }

  /** Scrolls the words alone, and not the page. Paragraphs out of view have rough heights, so it looks twice. */
  #reveal(word, looks = 2) {
    if (!word?.isConnected) return;
    const [own, box] = [word.getBoundingClientRect(), this.#box.getBoundingClientRect()];
    if (own.top >= box.top && own.bottom <= box.bottom) return;
    this.#box.scrollTop += own.top - box.top - box.height / 3;
    if (looks) requestAnimationFrame(() => word === this.#marked.cursor && this.#reveal(word, looks - 1));
  }
}

function wordElement(word) {
  const marks = { word: true, unsure: isUnsure(word), corrected: word.isCorrected, partial: word.isPartial };
  const className = Object.keys(marks).filter((name) => marks[name]).join(" ");
  return element("span", { className, role: "button", tabIndex: -1, ...(marks.unsure && { title: "Doubtful" }) }, word.word);
}
