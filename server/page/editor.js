// Correcting one paragraph as plain text, in its place among the others.

import { partsOf, reachOf, shifted } from "./attribution.js";
import { $, element, setText } from "./dom.js";
import { Draft } from "./drafts.js";
import { merged } from "./merging.js";
import { familyOf, presentName, renamed, retyped, speakersOf } from "./paragraphs.js";
import { realign } from "./realignment.js";
import { laidOut, textOf } from "./words.js";

const QUOTED_LETTERS = 60;

/** The paragraph's family is kept as it was, since the transcript may change while the user types. */
function untouched({ data }, id) {
  const paragraph = data.paragraphs.find((each) => each.id === id);
  if (!paragraph) return null;
  const base = data.paragraphs.filter((each) => familyOf(each) === familyOf(paragraph));
  return { workId: data.id, id, base, text: textOf(paragraph.words), given: [] };
}

const paragraphOf = ({ base, id }) => base.find((each) => each.id === id);

/** Resolves once it is stored. */
function apply(work, correction) {
  const [paragraph, { paragraphs }] = [paragraphOf(correction), work.data];
  const lines = partsOf(correction.text, correction.given);
  const parts = retyped(paragraph, lines.map(({ text }) => text).join("\n")).map((part, place) => {
    const speaker = lines[place].speaker ?? part.speaker;
    return speaker === part.speaker ? part : { ...part, speaker };
  });
  if (parts.length === 1 && parts[0] === paragraph) return null;
  const changed = merged(correction.base, correction.base.flatMap((each) => (each === paragraph ? parts : [each])), paragraphs);
  const hasFirstName = speakersOf(changed).length && !speakersOf(paragraphs).length;
  const storing = work.edit(hasFirstName ? renamed(changed, "", "Speaker 1") : changed);
  realign(work);
  return storing;
}

export class Editor {
  #form = $("editor");
  #field = $("correction");
  #saidBy = $("said-by");
  #reach = $("said-by-reach");
  #moves = $("moves");
  #draft = new Draft("correction");
  #work = null;
  #correction = null; // { workId, id, base, text, given }, as its draft holds it
  #seen; // the paragraphs, when the names were last looked at
  #offered = null; // the word that was selected for the user, while it still is
  #transcript;

  constructor(transcript, player) {
    this.#transcript = transcript;
    this.#form.onsubmit = (event) => {
      event.preventDefault();
      this.finish(true);
    };
    this.#form.onkeydown = (event) => {
      if (event.isComposing || event.keyCode === 229) return; // these keys then belong to the input method
      if (event.key === "Escape") this.#discard();
      else if (event.key === "Enter" && !event.shiftKey && event.target === this.#field) this.finish(true);
      else return;
      event.preventDefault();
    };
    this.#field.oninput = () => {
      const [{ text, given }, { value }] = [this.#correction, this.#field];
      this.#offered = null;
      this.#change({ text: value, given: given.length ? shifted(given, text, value) : given });
    };
    this.#field.onpointerdown = () => (this.#offered = null);
    document.addEventListener("selectionchange", () => this.isOpen && this.#showSaidBy());
    this.#saidBy.onchange = () => {
      const [{ text, given }, { start, end }, { value }] = [this.#correction, this.#selection(), this.#saidBy];
      const names = Array.from({ length: text.length }, (_, place) => given[place] ?? null);
      this.#change({ given: names.fill(value === this.#speaker() ? null : value, start, end) });
    };
    $("discard").onclick = () => this.#discard();
    $("hear").onclick = () => {
      const { words } = paragraphOf(this.#correction);
      player.play({ start: words[0].start, end: words.at(-1).end });
    };
  }

  get isOpen() {
    return Boolean(this.#work);
  }

  /** At the cursor's word, which is selected, so that typing replaces it. Words that the user has selected stay so. */
  start(work) {
    const selected = this.#transcript.selectedWords();
    if (selected.length > 1) this.#transcript.moveTo(selected[0]);
    this.finish();
    const [row, column] = this.#transcript.cursor;
    const { id, words } = work.data.paragraphs[row] ?? {};
    if (!id) return;
    this.#open(work, untouched(work, id));
    const { text, starts } = laidOut(words);
    const start = starts[column];
    this.#offered = [start, start + (words[column].word.replace(/[.,;:!?，。？！]+$/u, "").length || 1)];
    const range = selected.length > 1 ? [start, starts[column + selected.length] ?? text.length] : this.#offered;
    this.#field.setSelectionRange(...range);
    this.#showSaidBy();
  }

  /** Opens what was being typed in a tab that has since been reloaded or closed. */
  resume(work, isShown) {
    this.#draft.takeAbandoned((draft) => {
      const correction = { ...untouched(work, draft.id), ...draft }; // the first release kept only `id` and `text`
      if (correction.workId !== work.data.id || !isShown()) return false;
      if (this.isOpen || !this.#transcript.rootOf(draft.id)) {
        apply(work, correction);
      } else {
        this.#transcript.moveTo([work.data.paragraphs.findIndex(({ id }) => id === draft.id), 0]);
        this.#open(work, correction);
        const moved = correction.given.findIndex(Boolean);
        if (moved >= 0) this.#field.setSelectionRange(moved, correction.given.lastIndexOf(correction.given[moved]) + 1);
        this.#change({});
      }
      return true;
    });
  }

  /** After the transcript has changed under it. */
  refresh() {
    if (!this.isOpen) return;
    if (!this.#form.isConnected) return this.finish(); // its paragraph has gone
    const [{ given }, { paragraphs }] = [this.#correction, this.#work.data];
    const names = new Map([...new Set(given)].map((name) => [name, presentName(name, this.#seen, paragraphs)]));
    this.#listSpeakers();
    if (given.length) this.#change({ given: given.map((name) => names.get(name)) });
    this.#showSaidBy();
  }

  /** Keeps what is typed. */
  finish(takesFocus = false) {
    if (!this.isOpen) return;
    const [work, correction] = [this.#work, this.#correction];
    this.#close(takesFocus);
    this.#draft.end(apply(work, correction));
  }

  #discard() {
    this.#close(true);
    this.#draft.end();
  }

  #open(work, correction) {
    this.#work = work;
    this.#correction = correction;
    this.#offered = null;
    this.#listSpeakers();
    this.#transcript.rootOf(correction.id).append(this.#form);
    this.#form.hidden = false;
    this.#field.value = correction.text;
    this.#showText();
    this.#field.focus({ preventScroll: true });
    this.#form.scrollIntoView({ block: "nearest" });
  }

  #close(takesFocus) {
    this.#work = this.#correction = this.#seen = null;
    this.#form.hidden = true;
    this.#field.value = "";
    document.body.append(this.#form);
    if (takesFocus) this.#transcript.moveTo(this.#transcript.cursor, true);
  }

  #change(changes) {
    this.#draft.set(Object.assign(this.#correction, changes));
    this.#showText();
    this.#showSaidBy();
  }

  /** As the paragraph has it now. */
  #speaker() {
    return this.#work.data.paragraphs.find(({ id }) => id === this.#correction.id)?.speaker;
  }

  #listSpeakers() {
    const speakers = speakersOf((this.#seen = this.#work.data.paragraphs));
    let number = Math.max(speakers.length, 1) + 1; // a lower one would look like a name that has been replaced
    while (speakers.includes(`Speaker ${number}`)) number++;
    const fresh = this.#correction.given.find((name) => name && !speakers.includes(name)) ?? `Speaker ${number}`;
    const present = speakers.map((name) => new Option(name, name));
    if (!this.#speaker()) present.unshift(new Option(speakers.length ? "Nobody named" : "The only speaker", ""));
    this.#saidBy.replaceChildren(...present, new Option("Someone new", fresh));
  }

  /** What "Said by" is about. The word that was selected for the user counts as a caret. */
  #selection() {
    const { value, selectionStart: start, selectionEnd: end } = this.#field;
    if (start !== this.#offered?.[0] || end !== this.#offered[1]) this.#offered = null;
    const isSelected = !this.#offered && Boolean(value.slice(start, end).trim());
    return { ...reachOf(value, start, isSelected ? end : start), isSelected };
  }

  #showSaidBy() {
    const { start, end, isSelected } = this.#selection();
    const first = start + Math.max(this.#field.value.slice(start, end).search(/\S/), 0);
    const name = this.#correction.given[first] ?? this.#speaker();
    if (this.#saidBy.value !== name) this.#saidBy.value = name;
    setText(this.#reach, isSelected ? "“Said by” moves the selection." : "“Said by” moves the paragraph.");
  }

  #showText() {
    const { text, given } = this.#correction;
    const quoted = (said) => (said.length > QUOTED_LETTERS ? `${said.slice(0, QUOTED_LETTERS / 2)} … ${said.slice(-QUOTED_LETTERS / 2)}` : said);
    const moved = partsOf(text, given).filter(({ speaker }) => speaker);
    this.#moves.replaceChildren(...moved.map((part) => element("li", {}, "To ", element("bdi", {}, part.speaker), `: “${quoted(part.text)}”`)));
    this.#field.style.height = "auto";
    this.#field.style.height = `${this.#field.scrollHeight + 4}px`;
  }
}
