// The server's routes for the page.

import { refusal, request, trouble } from "./connection.js";

function asBody(fields) {
  if (!fields || fields instanceof Blob) return fields;
  const body = new FormData();
  for (const [name, value] of Object.entries(fields)) if (value) body.set(name, value);
  return body;
}

const call = (path, fields, options) => request(`v1/page/${path}`, asBody(fields), options);

/** Gives each event of some slow work to `onEvent`, and returns its result. */
async function job(path, fields, { onEvent, ...options }) {
  let reached = 0;
  let last = {};
  const onText = (text) => {
    for (let end; (end = text.indexOf("\n\n", reached)) >= 0; reached = end + 2) {
      const data = text.slice(reached + "data: ".length, end);
      if (data !== "[DONE]") onEvent((last = JSON.parse(data)));
    }
  };
  await call(path, fields, { ...options, onText });
  if (last.result) return last.result;
  throw last.error ? refusal(/over the limit/.test(last.error.message) ? 413 : 400, last.error.message) : trouble("down");
}

const asJson = (value) => new Blob([JSON.stringify(value)], { type: "application/json" });
const parsed = async (answer) => JSON.parse(await (await answer).text());

export const offer = () => parsed(call("offer"));
export const samples = (file, options) => call("sound", { file }, options);
export const transcript = (fields, options) => job("transcript", fields, options);
export const alignment = (fields, options) => job("alignment", fields, options);
export const speech = (input, voice, options) => job("speech", asJson({ input, voice }), options);
export const correction = (file, text) => parsed(call("correction", { file, text: asJson(text) }));
export const writtenFile = (text, kind, name) => call("file", { text: asJson(text), kind, name });
