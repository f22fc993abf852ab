// Correcting one paragraph as plain text, in its place among the others.

import { $ } from "./dom.js";
import { remembered } from "./drafts.js";
import { renamed, retyped, speakersOf } from "./paragraphs.js";
import { realign } from "./realignment.js";
import { laidOut } from "./words.js";

const draft = remembered("correction");

export class Editor {
  #form = $("editor");
  #field = $("correction");
  #saidBy = $("said-by");
  #open = null; // { work, id }
  #transcript;

  constructor(transcript, player) {
    this.#transcript = transcript;
    this.#form.onsubmit = (event) => {
      event.preventDefault();
      this.finish(true);
    };
    this.#form.onkeydown = (event) => {
      if (event.isComposing || event.keyCode === 229) return; // these keys then belong to the input method
      if (event.key === "Escape") this.#close(true);
      else if (event.key === "Enter" && !event.shiftKey && event.target === this.#field) this.finish(true);
      else return;
      event.preventDefault();
    };
    this.#field.oninput = () => {
      draft.set({ id: this.#open.id, text: this.#field.value });
      this.#fit();
    };
    $("discard").onclick = () => this.#close(true);
    $("hear").onclick = () => {
      const { words } = this.#paragraph();
      player.play({ start: words[0].start, end: words.at(-1).end });
    };
  }

  get isOpen() {
    return Boolean(this.#open);
  }

  /** At the cursor's word, which is selected, so that typing replaces it. */
  start(work) {
    this.finish();
    const [row, column] = this.#transcript.cursor;
    const { id, words, speaker } = work.data.paragraphs[row] ?? {};
    if (!id) return;
    const { text, starts } = laidOut(words);
    const speakers = speakersOf(work.data.paragraphs);
    const unused = Array.from({ length: speakers.length + 2 }, (_, place) => `Speaker ${place + 1}`).filter((name) => !speakers.includes(name));
    const present = speakers.map((name) => new Option(name, name));
    if (!speaker) present.unshift(new Option(speakers.length ? "Nobody named" : "The only speaker", ""));
    this.#saidBy.replaceChildren(...present, new Option("Someone new", unused[speakers.length ? 0 : 1]));
    this.#saidBy.value = speaker;
    this.#open = { work, id };
    this.#transcript.rootOf(id).append(this.#form);
    this.#form.hidden = false;
    this.#field.value = text;
    this.#fit();
    this.#field.focus({ preventScroll: true });
    this.#field.setSelectionRange(starts[column], starts[column] + (words[column].word.replace(/[.,;:!?，。？！]+$/u, "").length || 1));
    this.#form.scrollIntoView({ block: "nearest" });
  }

  /** Opens what was being typed when the page was left. */
  resume(work) {
    const { id, text } = draft.get() ?? {};
    const row = work.data.paragraphs.findIndex((paragraph) => paragraph.id === id);
    if (row < 0) return;
    this.#transcript.moveTo([row, 0]);
    this.start(work);
    this.#field.value = text;
    this.#fit();
  }

  /** Keeps what is typed. If the paragraph is parted, a change of speaker is for the part with the caret. */
  finish(takesFocus = false) {
    if (!this.#open) return;
    const [{ work }, paragraph] = [this.#open, this.#paragraph()];
    const { value: text, selectionStart } = this.#field;
    const speaker = this.#saidBy.value;
    this.#close(takesFocus);
    if (!paragraph) return;
    const parts = retyped(paragraph, text);
    const linesBefore = text.slice(0, selectionStart).split("\n").slice(0, -1).filter((line) => line.trim());
    const own = Math.min(linesBefore.length, parts.length - 1);
    if (speaker !== paragraph.speaker && parts.length) parts[own] = { ...parts[own], speaker };
    if (parts.length === 1 && parts[0] === paragraph) return;
    const paragraphs = work.data.paragraphs.flatMap((each) => (each === paragraph ? parts : [each]));
    work.edit(speaker && !speakersOf(work.data.paragraphs).length ? renamed(paragraphs, "", "Speaker 1") : paragraphs);
    realign(work);
  }

  #paragraph() {
    return this.#open.work.data.paragraphs.find((paragraph) => paragraph.id === this.#open.id);
  }

  #close(takesFocus) {
    this.#open = null;
    draft.set(null);
    this.#form.hidden = true;
    document.body.append(this.#form);
    if (takesFocus) this.#transcript.moveTo(this.#transcript.cursor, true);
  }

  #fit() {
    this.#field.style.height = "auto";
    this.#field.style.height = `${this.#field.scrollHeight + 4}px`;
  }
}
