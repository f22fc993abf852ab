// The one way to the server: every request has a time limit, and each answer or silence tells how the server is.
// Addresses are relative, so that a proxy may put it under a path.

import { ownTab } from "./drafts.js";
import { sentence } from "./notices.js";

const CHECK_SECONDS = 4; // for the answer to a question that takes no work
// A request is given up after so long with no byte. It waits longer while the server answers other questions.
const SILENT_SECONDS = 30;
const BUSY_SECONDS = 600;

const TROUBLES = {
  silent: "The server is not answering. Check that “syllavox serve” is still running, and try again.",
  down: "The server cannot be reached. Check that “syllavox serve” is still running, and try again.",
  locked: "The server needs its API key. Enter it at the top of the page, and try again.",
};

/** Tells of each "change" of its state, which is "up" or one of the troubles. */
export const server = Object.assign(new EventTarget(), { state: "up" });

let key = ownTab.get("key");
let lastSign = -Infinity; // when a byte last came or went
let nextCheck = 0;

export const hasKey = () => Boolean(key);
export const useKey = (given) => ownTab.set("key", (key = given));

export class ServerError extends Error {
  /** `status` is 0 if no answer came. `state` is the server's, if that is the cause. */
  constructor(status, message, state) {
    super(message);
    Object.assign(this, { status, state });
  }

  /** Whether the fault is in what was sent, so that sending it again is no use. */
  get isRefusal() {
    return [400, 404, 413].includes(this.status);
  }
}

/** Whether the server has answered since, and not in that way. */
export const isOutdated = (error) => Boolean(error?.state) && error.state !== server.state && ["up", "locked"].includes(server.state);

function setState(state) {
  if (state === server.state) return;
  server.state = state;
  server.dispatchEvent(new Event("change"));
}

export function noteAnswer() {
  lastSign = performance.now();
  setState("up");
}

export function trouble(state) {
  setState(state);
  return new ServerError(state === "locked" ? 401 : 0, TROUBLES[state], state);
}

export function refusal(status, message = `the server answered ${status}`) {
  if (status === 401) return trouble("locked");
  if ([502, 504].includes(status)) return trouble("down"); // a proxy's answer
  noteAnswer();
  if ([429, 503].includes(status)) return new ServerError(status, "The server is busy. Wait a moment, and try again.");
  return new ServerError(status, sentence(message) + (status === 413 ? " Cut it into parts." : ""));
}

/** Finds out how the server is, unless that is known. It may be called at any rate. */
export async function check() {
  if (performance.now() < Math.max(nextCheck, lastSign + 1000)) return;
  nextCheck = Infinity;
  await request("v1/page/offer", null, { seconds: CHECK_SECONDS }).catch(() => {});
  nextCheck = performance.now() + 1000;
}

setInterval(() => server.state === "silent" && check(), 1000);

/** For work that cannot wait: fails as soon as the server is known to be silent. */
export function unlessSilent(promise) {
  return new Promise((resolve, reject) => {
    const look = () => server.state === "silent" && reject(trouble("silent"));
    server.addEventListener("change", look);
    promise.then(resolve, reject).finally(() => server.removeEventListener("change", look));
    look();
  });
}

/** By XMLHttpRequest, since fetch cannot tell how far an upload has come. `onText` gets the answer as it grows. */
export function request(path, body, { signal, onSent, onText, seconds } = {}) {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const [call, keySent, sent] = [new XMLHttpRequest(), key, performance.now()];
    let quietSeconds = 0; // counted and not read from a clock, which runs on while a computer sleeps
    const timer = setInterval(() => {
      if (++quietSeconds < (seconds ?? (server.state === "silent" ? SILENT_SECONDS : BUSY_SECONDS))) return check();
      // If other requests have had answers meanwhile, only this one is stuck.
      reject(lastSign > sent && server.state !== "silent" ? new ServerError(0, TROUBLES.silent) : trouble("silent"));
      call.abort();
    }, 1000);
    const read = () => {
      quietSeconds = 0;
      if (call.status !== 200) return;
      if (path.startsWith("v1/")) noteAnswer(); // the others need no key
      onText?.(call.responseText);
    };
    call.open(body ? "POST" : "GET", path);
    if (key) call.setRequestHeader("Authorization", `Bearer ${key}`);
    call.responseType = onText ? "text" : "blob";
    call.upload.onprogress = ({ loaded, total }) => {
      [quietSeconds, lastSign] = [0, performance.now()];
      onSent?.(loaded / total);
    };
    call.onprogress = read;
    call.onerror = () => reject(trouble("down"));
    call.onabort = () => reject(new DOMException("Cancelled", "AbortError"));
    call.onloadend = () => clearInterval(timer);
    call.onload = async () => {
      read();
      if (call.status === 200) return resolve(call.response);
      if (call.status === 401 && key !== keySent) return resolve(request(path, body, { signal, onSent, onText, seconds }));
      const answer = await new Response(call.response).json().catch(() => null);
      reject(refusal(call.status, answer?.error?.message));
    };
    signal?.addEventListener("abort", () => call.abort());
    call.send(body);
  });
}

export function liveSocket() {
  const address = new URL(".", location.href);
  address.protocol = address.protocol.replace("http", "ws");
  if (key) address.searchParams.set("key", key);
  return new WebSocket(address);
}
