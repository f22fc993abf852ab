// What the server offers, and what the user has chosen of it.

import * as api from "./api.js";
import { ServerError, hasKey, server, useKey } from "./connection.js";
import { $, languageName } from "./dom.js";
import { keepValue, setValue } from "./drafts.js";
import { library } from "./library.js";
import { isSame } from "./merging.js";
import { showError } from "./notices.js";

export let offer = null;

/** A bundled model or voice is known by its language. */
function label({ name, language }) {
  if (!language) return name;
  return name === language ? languageName(language) : `${languageName(language)} (${name})`;
}

export async function loadOffer() {
  const offered = await api.offer();
  if (isSame(offered, offer)) return;
  offer = offered;
  const others = offer.languages.filter((code) => !offer.models.some((model) => model.name === code));
  $("language").replaceChildren(
    ...(offer.detects ? [new Option("Detect", "")] : []),
    ...offer.models.map((model) => new Option(label(model), `model:${model.name}`)),
    ...others.map((code) => new Option(languageName(code), code)).sort((first, second) => first.text.localeCompare(second.text)),
  );
  $("voice").replaceChildren(new Option("By the text", ""), ...offer.voices.map((voice) => new Option(label(voice), voice.name)));
  [$("language"), $("voice")].forEach(keepValue);
  $("translating").hidden = !offer.languages.length;
}

export const isTranslating = () => !$("translating").hidden && $("translate").checked;

/** Both fields are missing if the language is to be detected. */
export function chosenLanguage() {
  const { value } = $("language");
  const model = offer?.models.find(({ name }) => value === `model:${name}`);
  if (!model) return value ? { language: value } : {};
  // A writer detects the language even for a bundled model, unless it is told.
  return { model: model.name, language: offer.languages.includes(model.language) ? model.language : undefined };
}

/** A writer detects the language of live sound. The search takes the browser's, and gives null if it lacks the chosen one. */
export function liveModel() {
  const { model, language } = chosenLanguage();
  if (offer?.languages.length) return { name: model, language };
  const wanted = language ?? navigator.language.split("-")[0];
  const found = offer?.models.find((each) => (model ? each.name === model : each.language === wanted));
  return found ?? (language ? null : offer?.models[0]);
}

async function connect() {
  try {
    await loadOffer();
    showError($("server-error"), null);
  } catch (error) {
    if (error.status !== 401) showError($("server-error"), error, connect);
    else if (hasKey()) showError($("server-error"), new ServerError(401, "That is not this server's key. Check it, and enter it again.", "locked"));
  }
}

/** A server that has come back may offer other things. */
function followServer() {
  if (server.state === "locked") {
    $("key-form").hidden = false;
    $("key-form").scrollIntoView({ block: "nearest" });
  } else if (server.state === "up") {
    if ($("key-form").contains(document.activeElement)) $("choose").focus();
    $("key-form").hidden = true;
    loadOffer().catch(() => {});
  }
}

export function setUpChoices() {
  [$("speaker-count"), $("own-words")].forEach(keepValue);
  $("own-words-box").open = Boolean($("own-words").value);
  library.addEventListener("clear", () => setValue($("own-words"), ""));
  server.addEventListener("change", followServer);
  $("key-form").onsubmit = (event) => {
    event.preventDefault();
    useKey($("key").value.trim().replace(/[^!-~]/g, "?")); // a header can hold nothing else, and nor can a key
    connect();
  };
  return connect();
}
