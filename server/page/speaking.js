// Text to speech.

import * as api from "./api.js";
import { server } from "./connection.js";
import { $, clock, saveFile, setSource, setText } from "./dom.js";
import { keepValue, setValue } from "./drafts.js";
import { library } from "./library.js";
import { reporting, showError, showWarnings } from "./notices.js";

let running = null;

const decoded = (base64) => Uint8Array.from(atob(base64), (sign) => sign.charCodeAt(0));

/** With no `sound`, nothing is offered. */
function offerSpeech(sound, warnings) {
  showWarnings($("speech-warnings"), warnings);
  setSource($("speech"), sound);
  $("speech").hidden = $("save-speech").hidden = !sound;
  $("save-speech").onclick = sound && (() => saveFile(sound, "speech.mp3"));
}

function showWaiting() {
  if (running) setText($("speech-status"), server.state === "silent" ? "The server is not answering…" : "Making speech…");
}

/** The button turns into Cancel meanwhile, and so keeps the focus. */
async function speak() {
  if (running) return running.abort();
  running = new AbortController();
  setText($("speak"), "Cancel");
  showWaiting();
  offerSpeech(null);
  const parts = [];
  const onEvent = ({ audio, seconds }) => {
    if (audio) parts.push(decoded(audio));
    if (seconds) setText($("speech-status"), `Making speech: ${clock(seconds)} so far…`);
  };
  try {
    const { warnings } = await api.speech($("text").value, $("voice").value, { signal: running.signal, onEvent });
    offerSpeech(new Blob(parts, { type: "audio/mpeg" }), warnings);
    if (warnings.length) $("speech-warnings").scrollIntoView({ block: "nearest" });
    $("speech").play().catch(() => {}); // a browser may want another click first
  } finally {
    running = null;
    setText($("speak"), "Speak");
    setText($("speech-status"), "");
  }
}

export function setUpSpeaking() {
  keepValue($("text"));
  $("speaking").onsubmit = reporting($("speech-error"), speak);
  server.addEventListener("change", showWaiting);
  library.addEventListener("clear", () => {
    running?.abort();
    offerSpeech(null);
    setValue($("text"), "");
    showError($("speech-error"), null);
  });
}
