// Calls to the server. Addresses are relative, so that a proxy may put it under a path.

let key = "";

export function useKey(value) {
  key = value;
}

async function call(path, options = {}) {
  const headers = { ...options.headers, ...(key && { Authorization: `Bearer ${key}` }) };
  const response = await fetch(path, { ...options, headers });
  if (response.ok) return response;
  const body = await response.json().catch(() => null);
  throw Object.assign(new Error(body?.error?.message ?? `The server answered ${response.status}.`), {
    status: response.status,
  });
}

export async function models() {
  return (await (await call("v1/models")).json()).data;
}

export async function speech(input, voice) {
  const headers = { "Content-Type": "application/json" };
  return (await call("v1/audio/speech", { method: "POST", headers, body: JSON.stringify({ input, voice }) })).blob();
}

/** Gives words to `onWords` as they come, and returns the whole result. */
export async function transcribe(file, model, signal, onWords) {
  const body = new FormData();
  for (const field of Object.entries({ file, model, stream: true, response_format: "verbose_json" })) body.set(...field);
  const response = await call("v1/audio/transcriptions", { method: "POST", body, signal });
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let held = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const lines = (held + chunk.value).split("\n\n");
    held = lines.pop();
    for (const line of lines) {
      const event = JSON.parse(line.slice("data: ".length));
      if (event.error) throw new Error(event.error.message);
      if (event.type === "transcript.text.done") return event;
      onWords(event.words);
    }
  }
  throw new Error("The connection was lost.");
}

export function liveSocket() {
  const address = new URL(".", location.href);
  address.protocol = address.protocol.replace("http", "ws");
  if (key) address.searchParams.set("key", key);
  return new Promise((resolve, reject) => {
    const socket = new WebSocket(address);
    socket.onopen = () => resolve(socket);
    socket.onerror = () => reject(new Error("The server did not take the live stream. It may be busy."));
  });
}
