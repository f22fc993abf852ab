// Files from the open transcript. The server writes those with times, as the command line would, while it answers.

import * as api from "./api.js";
import { ServerError, unlessSilent } from "./connection.js";
import { $, saveFile } from "./dom.js";
import { library } from "./library.js";
import { reporting, showError } from "./notices.js";
import { plainFile } from "./plain-files.js";
import { realign } from "./realignment.js";

const EXTENSIONS = { text: "txt", srt: "srt", vtt: "vtt", textgrid: "TextGrid", eaf: "eaf", jsonl: "json" };

function wholeOf({ data: { paragraphs, duration = 0, language, subtitles } }) {
  return { paragraphs, language, subtitles, duration: Math.max(duration, paragraphs.at(-1)?.words.at(-1).end ?? 0) };
}

async function fromServer(work, kind) {
  if (!work.job) await unlessSilent(Promise.resolve(realign(work)));
  return unlessSilent(api.writtenFile(wholeOf(work), kind, work.data.name.slice(-200)));
}

async function download(work, kind) {
  const { name, subtitles } = work.data;
  const content = kind === "text" ? plainFile(wholeOf(work), kind) : await fromServer(work, kind).catch((error) => {
    if (error.isRefusal || kind === "eaf") throw error;
    if (["srt", "vtt"].includes(kind)) {
      const lack = subtitles ? "the cues and styles of your subtitles" : "better cues";
      const note = `The page has written this file without the server. Download it again when that answers, for ${lack}.`;
      showError($("download-error"), new ServerError(0, note, error.state));
    }
    return plainFile(wholeOf(work), kind, name);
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
