// A field for each speaker's name. Giving two the same name makes them one.

import { $, element } from "./dom.js";
import { renamed, speakersOf } from "./paragraphs.js";
import { colourOf } from "./transcript.js";

const fields = () => [...$("speakers").querySelectorAll("input")];

/** The fields are reused, so that Tab from one that has just changed lands in the next. */
export function showSpeakers(work) {
  const speakers = speakersOf(work.data.paragraphs);
  $("speakers").hidden = !speakers.length;
  fields().slice(speakers.length).forEach((field) => field.remove());
  speakers.forEach((speaker, place) => {
    const field = fields()[place] ?? $("speakers").appendChild(element("input", { maxLength: 60, dir: "auto", title: "Type a name" }));
    if (field.defaultValue !== speaker) field.value = field.defaultValue = speaker;
    Object.assign(field, { className: colourOf(speakers, speaker), ariaLabel: `Name of ${speaker}` });
    field.onchange = () => {
      const name = field.value.trim().replace(/\s+/g, " ");
      field.value = speaker;
      if (name && name !== speaker) work.edit(renamed(work.data.paragraphs, speaker, name));
    };
  });
}

export function startRenaming(speaker) {
  const field = fields().find((each) => each.defaultValue === speaker);
  field?.focus();
  field?.select();
}
