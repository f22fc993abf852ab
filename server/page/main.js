// Joins the page's controls to the server. Users' text is only ever set as textContent.

import * as api from "./api.js";
import { record } from "./microphone.js";
import { Transcript } from "./transcript.js";

const $ = (id) => document.getElementById(id);
const transcript = new Transcript($("words"), $("recording"));
let upload = new AbortController();
let stopRecording = null;

function showError(message) {
  $("error").textContent = message;
  $("error").hidden = !message;
}

/** An event handler whose failure is shown on the page. */
function reporting(action) {
  return async (event) => {
    event?.preventDefault();
    showError("");
    try {
      await action(event);
    } catch (error) {
      if (error.status === 401) $("key-form").hidden = false;
      if (error.name !== "AbortError") showError(error.message);
    }
  };
}

function setBlob(element, attribute, blob) {
  URL.revokeObjectURL(element[attribute]);
  element[attribute] = URL.createObjectURL(blob);
}

function startAfresh(status) {
  upload.abort();
  upload = new AbortController();
  transcript.clear();
  $("recording").pause();
  $("recording").removeAttribute("src");
  $("partial").textContent = "";
  $("results").hidden = true;
  $("status").textContent = status;
}

async function loadModels() {
  const models = await api.models();
  for (const [id, task] of [["model", "transcription"], ["voice", "speech"]]) {
    $(id).replaceChildren(...models.filter((each) => each.tasks.includes(task)).map((each) => new Option(each.id)));
  }
  $("key-form").hidden = true;
}

async function transcribe(file) {
  if (!file) return;
  if (stopRecording) endRecording();
  startAfresh(`Listening to ${file.name}…`);
  setBlob($("recording"), "src", file);
  const { signal } = upload;
  const result = await api.transcribe(file, $("model").value, signal, (words) => transcript.add(words)).catch((error) => {
    if (!signal.aborted) $("status").textContent = "Try another recording.";
    throw error;
  });
  transcript.clear();
  transcript.add(result.words);
  for (const [kind, text] of Object.entries({ srt: result.srt, vtt: result.vtt, txt: `${result.text}\n` })) {
    setBlob($(kind), "href", new Blob([text], { type: "application/octet-stream" }));
    $(kind).download = `${file.name.replace(/\.[^.]*$/, "")}.${kind}`;
  }
  $("results").hidden = false;
  $("status").textContent = `${file.name}: ${result.words.length ? "click a word to hear it." : "no speech was found."}`;
}

function showAnswer(answer) {
  if (answer.error) showError(answer.error.message);
  transcript.add(answer.result ?? []);
  $("partial").textContent = answer.partial ?? "";
  $("transcript").scrollTop = $("transcript").scrollHeight;
}

function showRecording(isOn) {
  $("record").textContent = isOn ? "Stop" : "Use the microphone";
  $("record").setAttribute("aria-pressed", isOn);
}

function endRecording() {
  const file = stopRecording();
  stopRecording = null;
  showRecording(false);
  return file;
}

// The whole recording is decoded once more at the end, which is more exact and gives the subtitles.
async function toggleRecording() {
  if (stopRecording) return transcribe(endRecording());
  $("record").disabled = true;
  try {
    const onEnd = () => transcribe(endRecording()).catch((error) => showError(error.message));
    stopRecording = await record($("model").value, showAnswer, onEnd);
    startAfresh("Listening. Speak now.");
    showRecording(true);
  } finally {
    $("record").disabled = false;
  }
}

async function speak() {
  $("speak").disabled = true;
  try {
    setBlob($("speech"), "src", await api.speech($("text").value, $("voice").value));
    $("speech").hidden = false;
    await $("speech").play();
  } finally {
    $("speak").disabled = false;
  }
}

$("choose").onclick = () => $("file").click();
$("file").onchange = reporting(() => {
  const [file] = $("file").files;
  $("file").value = "";
  return transcribe(file);
});
$("record").onclick = reporting(toggleRecording);
$("speaking").onsubmit = reporting(speak);
$("key-form").onsubmit = reporting(() => {
  api.useKey($("key").value.trim());
  return loadModels();
});
document.ondragover = (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  $("listening").classList.add("dropping");
};
document.ondragleave = () => $("listening").classList.remove("dropping");
document.ondrop = (event) => {
  $("listening").classList.remove("dropping");
  if (event.dataTransfer.files.length) reporting(() => transcribe(event.dataTransfer.files[0]))(event);
};
reporting(loadModels)();
