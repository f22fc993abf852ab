// A field for each speaker's name. Giving two the same name makes them one.

import { $, element } from "./dom.js";
import { Draft } from "./drafts.js";
import { presentName, renamed, speakersOf } from "./paragraphs.js";
import { colourOf } from "./transcript.js";

const draft = new Draft("name");
const fields = () => [...$("speakers").querySelectorAll("input")];

let typing = null; // { work, speaker, name, paragraphs }
let isMouseDown = false;

function type(work, speaker, name) {
  typing = { work, speaker, name, paragraphs: work.data.paragraphs };
  draft.set({ workId: work.data.id, speaker, name });
}

/** Keeps the name that is being typed. */
export function finishName() {
  if (!typing) return;
  const { work, speaker } = typing;
  const name = typing.name.trim().replace(/\s+/g, " ");
  typing = null;
  draft.end(name && name !== speaker && work.edit(renamed(work.data.paragraphs, speaker, name)));
  if (!name || name === speaker) fields().forEach((field) => showName(field, field.defaultValue));
}

export const isTypingName = () => Boolean(typing);

/** The field's wrapper holds the same text unseen, and so has its width. */
function showName(field, name) {
  if (field.value !== name) field.value = name;
  field.parentNode.dataset.name = name;
}

function newField() {
  const field = element("input", { maxLength: 60, size: 1, dir: "auto", title: "Type a name" });
  $("speakers").append(element("span", { className: "fitted" }, field));
  field.onkeydown = (event) => {
    if (event.isComposing || !typing) return;
    if (event.key === "Escape") typing.name = "";
    if (["Enter", "Escape"].includes(event.key)) finishName();
  };
  // A new name can move what lies below it, and a click that is under way would miss.
  field.onblur = () => (isMouseDown ? addEventListener("mouseup", finishName, { once: true }) : finishName());
  return field;
}

/** The fields are reused, so that Tab from one that has just changed lands in the next. */
export function showSpeakers(work) {
  const { paragraphs } = work.data;
  if (typing?.work === work) type(work, presentName(typing.speaker, typing.paragraphs, paragraphs), typing.name);
  const speakers = speakersOf(paragraphs);
  $("speakers").hidden = !speakers.length;
  fields().slice(speakers.length).forEach((field) => field.parentNode.remove());
  speakers.forEach((speaker, place) => {
    const field = fields()[place] ?? newField();
    Object.assign(field, { defaultValue: speaker, className: colourOf(speakers, speaker), ariaLabel: `Name of ${speaker}` });
    showName(field, typing?.speaker === speaker ? typing.name : speaker);
    field.oninput = () => {
      type(work, speaker, field.value);
      showName(field, field.value);
    };
  });
}

export function startRenaming(speaker) {
  const field = fields().find((each) => each.defaultValue === speaker);
  field?.focus();
  field?.select();
}

/** Goes on with what was being typed in a tab that has since been reloaded or closed. */
export function resumeName(work, isShown) {
  draft.takeAbandoned(({ workId, speaker, name }) => {
    if (workId !== work.data.id || !isShown()) return false;
    finishName();
    fields().find((each) => each.defaultValue === speaker)?.focus();
    type(work, speaker, name);
    showSpeakers(work);
    return true;
  });
}

addEventListener("mousedown", () => (isMouseDown = true), true);
addEventListener("mouseup", () => (isMouseDown = false), true);
