// Errors and warnings, each shown beside its control, in the page's terms and not the command line's.

import { element, languageName } from "./dom.js";

const REMEDIES = [
  [/use --model any/, () => "tick “Its language is not listed” and align it again"],
  [/use --model (\w+)/, (_, code) => `choose ${languageName(code)} under Language, and try again`],
  [/the voice (en|ko|zh) can/, (_, code) => `the ${languageName(code)} voice can`],
  [/use syllavox transcribe.*/, () => "for other languages, start the server with --whisper base"],
];

function asSentence(message, hasCapital) {
  const text = REMEDIES.reduce((said, [pattern, remedy]) => said.replace(pattern, remedy), message);
  return (hasCapital ? text[0].toUpperCase() + text.slice(1) : text) + (/[.?!]$/.test(text) ? "" : ".");
}

/** The server's message may open with a file's name, which must stay as it is. */
export function sentence(message) {
  return asSentence(message, !/^[^:]*\.\w+:/.test(message));
}

const shown = new Map(); // by place

/** With no `error`, the place is hidden. `retry` becomes a button. */
export function showError(place, error, retry) {
  if (error?.name === "AbortError") error = null;
  if (shown.get(place) === error) return;
  shown.set(place, error);
  const hadFocus = place.contains(document.activeElement);
  place.hidden = !error;
  place.replaceChildren(error ? sentence(error.message) : "");
  if (error && retry) place.append(" ", element("button", { type: "button", onclick: retry }, "Try again"));
  if (error) place.scrollIntoView({ block: "nearest" });
  if (hadFocus) place.closest("section")?.querySelector("h2[tabindex], .main")?.focus({ preventScroll: true });
}

export function hideErrors(isOver) {
  for (const [place, error] of shown) if (isOver(error)) showError(place, null);
}

/** An event handler whose failure is shown in `place`. */
export function reporting(place, action) {
  return async (event) => {
    event?.preventDefault();
    showError(place, null);
    try {
      await action(event);
    } catch (error) {
      showError(place, error);
    }
  };
}

export function showWarnings(list, warnings = []) {
  if (shown.get(list) === warnings) return;
  shown.set(list, warnings);
  list.replaceChildren(...warnings.map((warning) => element("li", {}, asSentence(warning, true))));
}
