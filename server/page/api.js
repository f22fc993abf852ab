// Calls to the server. Addresses are relative, so that a proxy may put it under a path.

import { remembered } from "./drafts.js";
import { sentence } from "./notices.js";

const key = remembered("key", () => sessionStorage);

/** Tells of "key" when the server asks for one. */
export const server = new EventTarget();

export const useKey = key.set;
export const hasKey = () => Boolean(key.get());

export class ServerError extends Error {
  /** `status` is 0 if no answer came. */
  constructor(status, message) {
    super(message);
    this.status = status;
  }

  /** Whether the fault is in what was sent, so that sending it again is no use. */
  get isRefusal() {
    return [400, 404, 413].includes(this.status);
  }
}

export function unreachable() {
  return new ServerError(0, "The server cannot be reached. Check that “syllavox serve” is still running, and try again.");
}

function refusal(status, message = `the server answered ${status}`) {
  if (status === 401) {
    server.dispatchEvent(new Event("key"));
    return new ServerError(status, "The server needs its API key. Enter it at the top of the page, and try again.");
  }
  if ([502, 504].includes(status)) return unreachable(); // a proxy's answer
  if ([429, 503].includes(status)) return new ServerError(status, "The server is busy. Wait a moment, and try again.");
  return new ServerError(status, sentence(message) + (status === 413 ? " Cut it into parts." : ""));
}

function asBody(fields) {
  if (!fields || fields instanceof Blob) return fields;
  const body = new FormData();
  for (const [name, value] of Object.entries(fields)) if (value) body.set(name, value);
  return body;
}

/** By XMLHttpRequest, since fetch cannot tell how far an upload has come. `onText` gets the answer as it grows. */
function call(path, fields, { signal, onSent, onText } = {}) {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const request = new XMLHttpRequest();
    request.open(fields ? "POST" : "GET", `v1/page/${path}`);
    if (hasKey()) request.setRequestHeader("Authorization", `Bearer ${key.get()}`);
    request.responseType = onText ? "text" : "blob";
    const read = () => request.status === 200 && onText?.(request.responseText);
    request.upload.onprogress = ({ loaded, total }) => onSent?.(loaded / total);
    request.onprogress = read;
    request.onerror = () => reject(unreachable());
    request.onabort = () => reject(new DOMException("Cancelled", "AbortError"));
    request.onload = async () => {
      read();
      if (request.status === 200) return resolve(request.response);
      const body = await new Response(request.response).json().catch(() => null);
      reject(refusal(request.status, body?.error?.message));
    };
    signal?.addEventListener("abort", () => request.abort());
    request.send(asBody(fields));
  });
}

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
  throw last.error ? refusal(/over the limit/.test(last.error.message) ? 413 : 400, last.error.message) : unreachable();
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

export function liveSocket() {
  const address = new URL(".", location.href);
  address.protocol = address.protocol.replace("http", "ws");
  if (hasKey()) address.searchParams.set("key", key.get());
  return new WebSocket(address);
}
