// Who says which part of a text that is being typed. `given` has a name for each character that has changed hands, or null.

import { spellingsOf } from "./words.js";

/** For the text after an edit. New characters go with those that they replace, or with their neighbour in the line. */
export function shifted(given, before, after) {
  const most = Math.min(before.length, after.length);
  let [head, tail] = [0, 0];
  while (head < most && before[head] === after[head]) head++;
  while (head + tail < most && before.at(-1 - tail) === after.at(-1 - tail)) tail++;
  const isAppended = head + tail === before.length && /\S/.test(before[head - 1] ?? "");
  const name = given[isAppended || head === before.length ? head - 1 : head] ?? null;
  return [...given.slice(0, head), ...Array(after.length - head - tail).fill(name), ...given.slice(before.length - tail)];
}

/** The text's words, each as { start, end }. */
function wordsOf(text) {
  let end = 0;
  return spellingsOf(text).map((word) => {
    const start = text.indexOf(word, end);
    return { start, end: (end = start + word.length) };
  });
}

/** A selection, widened to whole words. For a bare caret, its line. */
export function reachOf(text, start, end) {
  const words = start < end ? wordsOf(text).filter((word) => word.end > start && word.start < end) : [];
  if (words.length) return { start: words[0].start, end: words.at(-1).end };
  return { start: text.slice(0, start).lastIndexOf("\n") + 1, end: `${text}\n`.indexOf("\n", start) };
}

/** The text's lines, parted again where the speaker changes, each as { text, speaker }. */
export function partsOf(text, given) {
  const parts = [];
  for (const { start, end } of wordsOf(text)) {
    const [last, speaker] = [parts.at(-1), given[start] ?? null];
    if (last?.speaker === speaker && !text.slice(last.end, start).includes("\n")) last.end = end;
    else parts.push({ start, end, speaker });
  }
  return parts.map(({ start, end, speaker }) => ({ text: text.slice(start, end), speaker }));
}
