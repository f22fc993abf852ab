// How the page's tabs tell each other of changes, and know that one of them still holds something.
//
// A hold is an open connection to an empty database, which cannot be deleted until its tab lets go, closes or crashes.
// Web Locks would do the same, but browsers withhold them from a page that comes by plain HTTP from another machine.

export const otherTabs = new BroadcastChannel("syllavox");

export const newId = () => crypto.getRandomValues(new Uint32Array(2)).join("-");

const holds = new Map(); // by id: the request that opened it, or null once it is released
const awaited = new Map();

const nameOf = (id) => `syllavox hold ${id}`;

/** Returns the hold's id. */
export function hold() {
  const id = newId();
  holds.set(id, null);
  try {
    holds.set(id, indexedDB.open(nameOf(id)));
  } catch {} // tabs that can store nothing share nothing
  return id;
}

export const isOwn = (id) => holds.has(id);

export function release(id) {
  const request = holds.get(id);
  if (!request) return;
  holds.set(id, null);
  if (request.readyState === "pending") request.onsuccess = () => request.result.close();
  else request.result?.close();
  released(id);
}

/** Resolves once no tab has that hold. */
export function released(id) {
  if (!awaited.has(id)) {
    const deleted = new Promise((resolve) => {
      const request = indexedDB.deleteDatabase(nameOf(id));
      request.onsuccess = request.onerror = resolve;
    });
    awaited.set(id, deleted.catch(() => {}));
  }
  return awaited.get(id);
}

// A page that is left may live on in the browser's history, where it must hold nothing.
addEventListener("pagehide", () => holds.forEach((request) => request?.readyState === "done" && request.result?.close()));
