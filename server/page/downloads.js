// Files from the open transcript. The server writes them, as the command line would.

import * as api from "./api.js";
import { $, saveFile } from "./dom.js";
import { library } from "./library.js";
import { reporting } from "./notices.js";
import { plainText } from "./paragraphs.js";
import { realign } from "./realignment.js";

const EXTENSIONS = { text: "txt", srt: "srt", vtt: "vtt", textgrid: "TextGrid", jsonl: "json" };

async function download(work, kind) {
  if (kind !== "text") await realign(work);
  const { name, paragraphs, duration = 0, language, subtitles } = work.data;
  const whole = { paragraphs, language, subtitles, duration: Math.max(duration, paragraphs.at(-1)?.words.at(-1).end ?? 0) };
  const content = await api.writtenFile(whole, kind, name.slice(-200)).catch((error) => {
    if (kind === "text") return plainText(paragraphs); // the words can always be had
    throw new Error(`${error.message} “Download text” works without the server.`);
  });
  saveFile(new Blob([content], { type: "application/octet-stream" }), `${name.replace(/\.[^.]*$/, "")}.${EXTENSIONS[kind]}`);
}

async function saveRecording(work) {
  const file = await work.sound("file");
  if (!file) throw new Error("The browser has not kept this recording.");
  saveFile(file, work.data.name);
}

/** `before` finishes whatever the user is typing. */
export function setUpDownloads(before) {
  for (const button of $("results").children) {
    button.onclick = reporting($("download-error"), () => {
      before();
      return button.dataset.kind ? download(library.current, button.dataset.kind) : saveRecording(library.current);
    });
  }
}
