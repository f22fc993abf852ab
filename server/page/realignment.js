// Giving corrected words their true times. Only their own stretch of the sound goes to the server.

import * as api from "./api.js";
import { excerpt } from "./wav.js";

const CONTEXT_WORDS = 4;
const MARGIN_SECONDS = 0.2;
const REACH_SECONDS = 20; // into a pause, where words that were added at a paragraph's edge may lie

/** Aligns every word whose time is a guess. A failure leaves the guesses, and is told in `work.timing`. */
export function realign(work) {
  if (!work.timing?.promise && nextStretch(work.data)) {
    const promise = alignAll(work).then(() => null, (error) => ({ error })).then((timing) => work.show({ timing }));
    work.show({ timing: { promise } });
  }
  return work.timing?.promise;
}

async function alignAll(work) {
  let refusal = null;
  for (let stretch; !work.isDeleted && (stretch = nextStretch(work.data)); ) {
    const { words } = stretch;
    let times = words;
    try {
      if (!work.data.isTranslated) times = await aligned(work, stretch); // a translation's words are not in the sound
    } catch (error) {
      if (!error.isRefusal) throw error;
      refusal = error;
    }
    replace(work, words, times);
  }
  if (refusal) throw refusal;
}

async function aligned(work, { words, start, end }) {
  const { model, language } = work.data;
  const sound = await excerpt(await work.sound("copy"), start, end);
  const answer = await api.correction(sound, { words: words.map((each) => each.word), model, language });
  const later = (seconds) => Math.round(1000 * (start + seconds)) / 1000;
  return answer.words.map((each) => ({ start: later(each.start), end: later(each.end) }));
}

/** The first words that are guessed, with some on each side that hold them in place. */
function nextStretch({ paragraphs, duration = Infinity }) {
  const place = paragraphs.findIndex((paragraph) => paragraph.words.some((word) => word.isGuessed));
  if (place < 0) return null;
  const all = paragraphs[place].words;
  let last = all.findIndex((word) => word.isGuessed);
  const first = Math.max(last - CONTEXT_WORDS, 0);
  for (let next = last; next < all.length && next <= last + CONTEXT_WORDS + 1; next++) if (all[next].isGuessed) last = next;
  const words = all.slice(first, last + 1 + CONTEXT_WORDS);
  const before = all[first - 1] ?? paragraphs[place - 1]?.words.at(-1);
  const after = all[first + words.length] ?? paragraphs[place + 1]?.words[0];
  const reach = (word) => (word.isGuessed ? REACH_SECONDS : MARGIN_SECONDS);
  const [opening, closing] = [words[0], words.at(-1)];
  const start = Math.min(opening.start, Math.max(opening.start - reach(opening), before?.end ?? 0));
  const end = Math.max(closing.end, Math.min(closing.end + reach(closing), after?.start ?? duration));
  return { words, start, end };
}

/** If the user has changed those words meanwhile, the times are dropped. */
function replace(work, words, times) {
  const paragraphs = work.data.paragraphs.map((paragraph) => {
    const first = paragraph.words.indexOf(words[0]);
    if (first < 0 || words.some((word, place) => paragraph.words[first + place] !== word)) return paragraph;
    const timed = words.map(({ isGuessed, ...word }, place) => ({ ...word, start: times[place].start, end: times[place].end }));
    return { ...paragraph, words: paragraph.words.toSpliced(first, words.length, ...timed) };
  });
  work.update({ paragraphs });
}
