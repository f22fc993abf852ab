// Three-way merging, so that a change made to an older state of a transcript loses nothing that has come since.
// `base` is that older state, `mine` the same with the change, and `theirs` the present one.

import { familyOf, partId } from "./paragraphs.js";
import { commonPlaces, textOf } from "./words.js";

export const isSame = (first, second) => first === second || JSON.stringify(first) === JSON.stringify(second);

const chosen = (base, mine, theirs) => (isSame(base, mine) ? theirs : mine);

/** Where both have set another field, the first stands, which is how a claim goes to one tab alone. */
export function mergedWork(base, mine, theirs) {
  const merge = (name) => {
    if (name === "paragraphs") return merged(base[name], mine[name], theirs[name]);
    return isSame(base[name], theirs[name]) ? mine[name] : (theirs[name] ?? chosen(base[name], mine[name], theirs[name]));
  };
  return Object.fromEntries(Object.keys({ ...theirs, ...mine }).map((name) => [name, merge(name)]));
}

/** Of paragraphs. `base` and `mine` may leave out the families that have not changed. */
export function merged(base, mine, theirs) {
  const sides = [base, mine, theirs].map((paragraphs) => Map.groupBy(paragraphs, familyOf));
  const merge = (id) => mergedFamily(...sides.map((families) => families.get(id) ?? []));
  const families = [...sides[2].keys()].map(merge).filter((family) => family.length);
  const startOf = (family) => family[0].words[0].start;
  for (const family of [...sides[1].keys()].filter((id) => !sides[2].has(id)).map(merge)) {
    if (family.length) families.splice(families.findLastIndex((other) => startOf(other) <= startOf(family)) + 1, 0, family);
  }
  return families.flat();
}

function mergedFamily(base, mine, theirs) {
  if (isSame(mine, theirs) || isSame(base, theirs)) return mine;
  // New times alone give way, since corrected words are aligned again.
  const wording = (family) => family.map(({ speaker, words }) => [speaker, textOf(words)]);
  if (!base.length || isSame(wording(base), wording(mine))) return theirs;
  if (isSame(wording(base), wording(theirs))) return mine;
  if (mine.length && theirs.length) return asParagraphs(mergedWords(...[base, mine, theirs].map(tokensOf)));
  const left = [...mine, ...theirs]; // a correction outlasts a deletion
  return isSame(spellings(tokensOf(left)), spellings(tokensOf(base))) ? [] : left;
}

const tokensOf = (family) => family.flatMap((paragraph) => paragraph.words.map((word) => ({ word, paragraph })));
const spellings = (tokens) => tokens.map(({ word }) => word.word);

/** For each place in `base`: its token if that is kept, those that are added before it, and its paragraph now. */
function changesOf(base, tokens) {
  const [kept, added] = [[], Array.from({ length: base.length + 1 }, () => [])];
  let next = 0;
  commonPlaces(spellings(base), spellings(tokens)).forEach((source, place) => {
    if (source < 0) added[next].push(tokens[place]);
    else [kept[source], next] = [tokens[place], source + 1];
  });
  let last = tokens[0];
  return { kept, added, paragraphs: base.map((_, place) => (last = kept[place] ?? added[place][0] ?? last).paragraph) };
}

/** Gives each word with the paragraphs that it stands in: those of `base`, `mine` and `theirs`. */
function mergedWords(base, mine, theirs) {
  const sides = [changesOf(base, mine), changesOf(base, theirs)];
  const paragraphsAt = (place) => [base[place].paragraph, ...sides.map((side) => side.paragraphs[place])];
  const addedAt = (place, side) => sides[side].added[place].map(({ word, paragraph }) => {
    const next = sides[side].kept[place];
    const isAppended = place === base.length || (place > 0 && next && next.paragraph !== paragraph);
    return { word, place, paragraphs: paragraphsAt(isAppended ? place - 1 : place).with(side + 1, paragraph) };
  });
  const clashesAt = (place) => sides.every(({ added }) => added[place].length) || (place < base.length && sides.every(({ kept }) => !kept[place]));
  const made = [];
  let changed = [];
  for (let place = 0; place <= base.length; place++) {
    changed.push(place);
    const kept = sides.map((side) => side.kept[place]?.word);
    if (place < base.length && !kept.every(Boolean)) continue;
    const [own, other] = [0, 1].map((side) => changed.flatMap((each) => addedAt(each, side)));
    const isClash = own.length && other.length && changed.some(clashesAt);
    made.push(...(isClash ? bothWordings(own, other) : [...own, ...other].sort((first, second) => first.place - second.place)));
    if (place < base.length) made.push({ word: chosen(base[place].word, ...kept), paragraphs: paragraphsAt(place) });
    changed = [];
  }
  return made;
}

/** What the two share is written once, and the rest is marked for the user to choose from. */
function bothWordings(own, other) {
  const marked = (token) => ({ ...token, word: { ...token.word, confidence: 0, isGuessed: true, isDisputed: true } });
  const { kept, added } = changesOf(other, own);
  const shared = (token, place) => ({ ...token, paragraphs: token.paragraphs.with(1, kept[place].paragraphs[1]) });
  const made = [];
  const waiting = [];
  other.forEach((token, place) => {
    waiting.push(...added[place]);
    if (kept[place]) made.push(...waiting.splice(0).map(marked), shared(token, place));
    else made.push(marked(token));
  });
  return [...made, ...[...waiting, ...added.at(-1)].map(marked)];
}

function asParagraphs(tokens) {
  const made = [];
  tokens.forEach(({ word, paragraphs }, place) => {
    const speaker = chosen(...paragraphs.map((paragraph) => paragraph.speaker));
    const opens = chosen(...paragraphs.map((paragraph, side) => paragraph !== tokens[place - 1]?.paragraphs[side]));
    if (opens || speaker !== made.at(-1).speaker) {
      const [, mine, theirs] = paragraphs;
      const id = [theirs.id, mine.id].find((each) => made.every((other) => other.id !== each)) ?? partId(theirs);
      made.push({ ...theirs, id, speaker, words: [] });
    }
    made.at(-1).words.push(word);
  });
  return made;
}
