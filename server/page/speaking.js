// Text to speech.

import * as api from "./api.js";
import { $, clock, saveFile, setSource, setText } from "./dom.js";
import { keepValue } from "./drafts.js";
import { reporting, showWarnings } from "./notices.js";

let running = null;

const decoded = (base64) => Uint8Array.from(atob(base64), (sign) => sign.charCodeAt(0));

/** The button turns into Cancel meanwhile, and so keeps the focus. */
async function speak() {
  if (running) return running.abort();
  running = new AbortController();
  setText($("speak"), "Cancel");
  setText($("speech-status"), "Making speech…");
  showWarnings($("speech-warnings"));
  const parts = [];
  const onEvent = ({ audio, seconds }) => {
    if (audio) parts.push(decoded(audio));
    if (seconds) setText($("speech-status"), `Making speech: ${clock(seconds)} so far…`);
  };
  try {
    const { warnings } = await api.speech($("text").value, $("voice").value, { signal: running.signal, onEvent });
    const sound = new Blob(parts, { type: "audio/mpeg" });
    showWarnings($("speech-warnings"), warnings);
    setSource($("speech"), sound);
    $("speech").hidden = $("save-speech").hidden = false;
    $("save-speech").onclick = () => saveFile(sound, "speech.mp3");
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
}
