// Running text from timed words, and timed words from text that the user has corrected.

const HAN = "\\u3007\\u3400-\\u9fff\\u{20000}-\\u{2ffff}";
const MARKS = "，。？！、；：";
// These two follow `join_words` and `written_words` on the server.
const UNSPACED = new RegExp(`[${HAN}${MARKS}]\n|\n[${HAN}]`, "u");
const BETWEEN_WORDS = new RegExp(`\\s+|(?<=[\\p{L}\\p{N}${MARKS}])(?=[${HAN}])|(?<=[${HAN}${MARKS}])(?=[\\p{L}\\p{N}])`, "u");
const UNSURE = 0.5;
const SHORTEST_SECONDS = 0.05;
const GUESSED_SECONDS = 0.4;

export const isUnsure = (word) => word.confidence < UNSURE;

export const spaceBetween = (before, word) => (!before || UNSPACED.test(`${before.word}\n${word.word}`) ? "" : " ");

/** Also gives the place in the text at which each word starts. */
export function laidOut(words) {
  let text = "";
  const starts = words.map((word, place) => {
    text += spaceBetween(words[place - 1], word) + word.word;
    return text.length - word.word.length;
  });
  return { text, starts };
}

export const textOf = (words) => laidOut(words).text;

export const spellingsOf = (text) => text.split(BETWEEN_WORDS).flatMap((word) => word.match(/.{1,1000}/gu) ?? []);

/** What is left of a word when only its sound matters. */
const sounded = (text) => text.toLowerCase().replace(/^[\p{Pi}\p{Ps}"']+|[\p{Pf}\p{Pe}"'.,;:!?…，。？！、；：]+$/gu, "");

/** Gives the words of each line of `text`. Those that stay keep their times, and new ones are marked `isGuessed`. */
export function corrected(words, text) {
  const old = words.flatMap(pieces);
  const lines = text.split(/[\n\r]/).map(spellingsOf);
  const spellings = lines.flat();
  const sources = commonPlaces(old.map((piece) => sounded(piece.word)), spellings.map(sounded));
  const made = spellings.map((word, place) => {
    const source = old[sources[place]];
    if (source?.word === word) return source;
    return { ...(source ? alone(source) : { isGuessed: true }), word, confidence: 1, isCorrected: true };
  });
  guessTimes(made, sources, old);
  return lines.map((line) => rejoined(made.splice(0, line.length))).filter((line) => line.length);
}

/** A Chinese word is compared by its characters, since the text does not show where it ends. */
function pieces(word) {
  const parts = spellingsOf(word.word);
  if (parts.length < 2) return [word];
  const at = (place) => word.start + ((word.end - word.start) * place) / parts.length;
  return parts.map((part, place) => ({ ...word, word: part, start: at(place), end: at(place + 1), whole: word, count: parts.length }));
}

const alone = ({ whole, count, ...word }) => word;

function rejoined(made) {
  const words = [];
  for (let place = 0; place < made.length; ) {
    const { whole, count } = made[place];
    const isIntact = whole && made.slice(place, place + count).filter((piece) => piece.whole === whole).length === count;
    words.push(isIntact ? whole : whole ? alone(made[place]) : made[place]);
    place += isIntact ? count : 1;
  }
  return words;
}

/** For each of `after`, its place in `before` by their longest common subsequence, or -1. */
export function commonPlaces(before, after) {
  const lengths = Array.from({ length: before.length + 1 }, () => new Uint16Array(after.length + 1));
  for (let row = before.length - 1; row >= 0; row--) {
    for (let column = after.length - 1; column >= 0; column--) {
      const skipping = Math.max(lengths[row + 1][column], lengths[row][column + 1]);
      lengths[row][column] = before[row] === after[column] ? lengths[row + 1][column + 1] + 1 : skipping;
    }
  }
  const places = after.map(() => -1);
  for (let row = 0, column = 0; row < before.length && column < after.length; ) {
    if (before[row] === after[column]) places[column++] = row++;
    else if (lengths[row + 1][column] > lengths[row][column + 1]) row++;
    else column++;
  }
  return places;
}

/** New words share the time of those that they replace; or else a pause, or part of a neighbour. */
function guessTimes(made, sources, old) {
  for (let first = 0, end = 1; first < made.length; first = end++) {
    if (sources[first] >= 0) continue;
    while (sources[end] < 0) end++;
    const replaced = old.slice(first ? sources[first - 1] + 1 : 0, sources[end]);
    const count = end - first;
    let [start, stop] = [replaced[0]?.start, replaced.at(-1)?.end];
    if (!replaced.length) {
      start = made[first - 1]?.end;
      stop = Math.min(made[end]?.start ?? start, (start ?? Infinity) + count * GUESSED_SECONDS);
      if (!(stop - start >= count * SHORTEST_SECONDS)) {
        const place = first ? first - 1 : end;
        const lender = made[place];
        const middle = (lender.start + lender.end) / 2;
        [start, stop] = first ? [middle, lender.end] : [lender.start, middle];
        made[place] = { ...alone(lender), ...(first ? { end: middle } : { start: middle }) };
      }
    }
    const at = (place) => Math.round(1000 * (start + ((stop - start) * (place - first)) / count)) / 1000;
    for (let place = first; place < end; place++) Object.assign(made[place], { start: at(place), end: at(place + 1) });
  }
}
