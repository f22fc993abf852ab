// Changes to a transcript's paragraphs. Each function returns a new list, and keeps the paragraphs that it leaves alone.

import { newId } from "./tabs.js";
import { corrected, textOf } from "./words.js";

const PARTING_PAUSE = 3;
const LONGEST = 100; // words

export const withIds = (paragraphs) => paragraphs.map((paragraph) => ({ ...paragraph, id: newId() }));

/** A paragraph and those that have been parted from it are a family, which is merged as one. */
export const familyOf = ({ id }) => id.split("/")[0];
export const partId = (paragraph) => `${familyOf(paragraph)}/${newId()}`;

export const speakersOf = (paragraphs) => [...new Set(paragraphs.map((paragraph) => paragraph.speaker).filter(Boolean))];

/** For words that arrive bit by bit. The server parts them properly once it has them all. */
export function extended(paragraphs, words) {
  const made = [...paragraphs];
  for (const word of words) {
    const last = made.at(-1);
    const before = last?.words.at(-1);
    const isFull = last?.words.length >= LONGEST && /[.?!。？]$/.test(before.word);
    if (!last || isFull || word.start - before.end >= PARTING_PAUSE) made.push({ id: `at ${word.start}`, speaker: "", words: [word] });
    else made[made.length - 1] = { ...last, words: [...last.words, word] };
  }
  return made;
}

/** Each line of `text` becomes a paragraph, so an empty text deletes it. It also settles which of two wordings stays. */
export function retyped(paragraph, text) {
  if (text === textOf(paragraph.words)) return [paragraph];
  const settled = (word) => (word.isDisputed ? { ...word, isDisputed: false, confidence: 1, isGuessed: true } : word);
  return corrected(paragraph.words.map(settled), text).map((words, place) => ({ ...paragraph, words, id: place ? partId(paragraph) : paragraph.id }));
}

/** What a speaker of the paragraphs `before` is called in those `after`. */
export function presentName(name, before, after) {
  if (!name || speakersOf(after).includes(name)) return name;
  const own = before.find(({ speaker }) => speaker === name);
  return after.find(({ id }) => id === own?.id)?.speaker ?? name;
}

export function renamed(paragraphs, before, speaker) {
  return paragraphs.map((paragraph) => (paragraph.speaker === before ? { ...paragraph, speaker } : paragraph));
}

export function plainText(paragraphs) {
  const label = ({ speaker }, place) => (speaker && speaker !== paragraphs[place - 1]?.speaker ? `${speaker}: ` : "");
  return `${paragraphs.map((paragraph, place) => label(paragraph, place) + textOf(paragraph.words)).join("\n\n")}\n`;
}
