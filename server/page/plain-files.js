// Files that the page can write without the server. Its cues are cut by length and pauses alone.

import { plainText } from "./paragraphs.js";
import { textOf } from "./words.js";

const LINE_LETTERS = 42;
const CUE_PAUSE = 0.6;
const LEAST_CUE_SECONDS = 5 / 6;

export function plainFile(whole, kind, name) {
  return { text: ({ paragraphs }) => plainText(paragraphs), srt, vtt, textgrid, jsonl }[kind](whole, name);
}

const wordsOf = (paragraphs) => paragraphs.flatMap(({ words, speaker }) => words.map((word) => ({ ...word, speaker })));

const endsCue = (words) => /[.?!。？！]$/.test(words.at(-1).word) && words.at(-1).end - words[0].start >= LEAST_CUE_SECONDS;

/** One line each. As on the server, a short one stays into the pause after it. */
function cuesOf(paragraphs) {
  const cues = paragraphs.flatMap(({ words, speaker }) => {
    const groups = [];
    for (const word of words) {
      const last = groups.at(-1);
      const goesOn = last && word.start - last.at(-1).end <= CUE_PAUSE && !endsCue(last);
      if (goesOn && textOf([...last, word]).length <= LINE_LETTERS) last.push(word);
      else groups.push([word]);
    }
    return groups.map((own) => ({ speaker, text: textOf(own), times: [own[0].start, own.at(-1).end] }));
  });
  for (const [place, { times }] of cues.entries()) {
    times[1] = Math.max(times[1], Math.min(times[0] + LEAST_CUE_SECONDS, cues[place + 1]?.times[0] ?? Infinity));
  }
  return cues;
}

const timeLine = (times, point) => times.map((time) => new Date(Math.round(1000 * time)).toISOString().slice(11, 23).replace(".", point)).join(" --> ");

/** SRT has no escapes, but a word joiner keeps a player from taking text for markup. */
function srt({ paragraphs }) {
  return cuesOf(paragraphs).map(({ speaker, text, times }, place, cues) => {
    const label = speaker && speaker !== cues[place - 1]?.speaker ? `${speaker}: ` : "";
    return `${place + 1}\n${timeLine(times, ",")}\n${(label + text).replace(/[<{]|--(?=>)/g, "$&\u2060")}\n\n`;
  }).join("");
}

function vtt({ paragraphs }) {
  const escaped = (text) => text.replace(/[&<>]/g, (sign) => ({ "&": "&amp;", "<": "&lt;", ">": "&gt;" })[sign]);
  const cue = ({ speaker, text, times }) => `${timeLine(times, ".")}\n${speaker && `<v ${escaped(speaker)}>`}${escaped(text)}\n\n`;
  return `WEBVTT\n\n${cuesOf(paragraphs).map(cue).join("")}`;
}

/** In Praat's short form, with a tier for each speaker. Its intervals may neither overlap nor be empty. */
function textgrid({ paragraphs, duration }) {
  const quoted = (text) => `"${text.replaceAll('"', '""')}"`;
  const tiers = [...Map.groupBy(wordsOf(paragraphs), ({ speaker }) => speaker || "words")].map(([name, words]) => {
    const intervals = [];
    const reached = () => intervals.at(-1)?.[1] ?? 0;
    const fillTo = (time) => time > reached() && intervals.push([reached(), time, quoted("")]);
    for (const { word, start, end } of words) {
      fillTo(start);
      intervals.push([reached(), Math.max(end, reached() + 0.001), quoted(word)]);
    }
    fillTo(duration);
    return [quoted("IntervalTier"), quoted(name), 0, reached(), intervals.length, ...intervals.flat()];
  });
  const head = ['File type = "ooTextFile"', 'Object class = "TextGrid"', "", 0, Math.max(duration, ...tiers.map((tier) => tier[3]))];
  return `${[...head, "<exists>", tiers.length, ...tiers.flat()].join("\n")}\n`;
}

function jsonl({ paragraphs, duration, language = null }, audio) {
  const recordOf = ({ word, start, end, confidence = 1, speaker }) => ({ word, start, end, confidence, ...(speaker && { speaker }) });
  const segments = paragraphs.map((paragraph) => {
    const [words, { speaker }] = [wordsOf([paragraph]).map(recordOf), paragraph];
    return { start: words[0].start, end: words.at(-1).end, text: textOf(words), words, language, ...(speaker && { speaker }) };
  });
  const words = segments.flatMap((segment) => segment.words);
  return `${JSON.stringify({ audio, duration, text: textOf(words), words, segments, language })}\n`;
}
