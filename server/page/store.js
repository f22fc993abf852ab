// The browser's own database, which holds transcripts, their recordings, and the blocks of a running dictation.

let opened;

function database() {
  return (opened ??= new Promise((resolve, reject) => {
    const request = indexedDB.open("syllavox");
    request.onupgradeneeded = () => ["works", "sounds"].forEach((name) => request.result.createObjectStore(name));
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  }));
}

/** One transaction, so no other tab writes between `ask` and `follow`, which gets its answer. */
async function using(names, mode, ask, follow) {
  const transaction = (await database()).transaction(names, mode);
  const stores = names.map((name) => transaction.objectStore(name));
  const request = ask(...stores);
  if (!follow) transaction.commit(); // at once, since the page may be closing
  return new Promise((resolve, reject) => {
    request.onsuccess = () => {
      try {
        follow?.(request.result, ...stores);
      } catch (error) {
        reject(error);
        transaction.abort();
      }
    };
    transaction.oncomplete = () => resolve(request.result);
    transaction.onabort = () => reject(transaction.error);
  });
}

const reading = (name, ask) => using([name], "readonly", ask);
const writing = (name, ask, follow) => using([name], "readwrite", ask, follow);

export const allWorks = () => reading("works", (works) => works.getAll());
export const getWork = (id) => reading("works", (works) => works.get(id));

/** `change` gets what is stored, and returns what is to be, or null to leave it. */
export function changeWork(id, change) {
  return writing("works", (works) => works.get(id), (stored, works) => {
    const changed = change(stored);
    if (changed) works.put(changed, id);
    works.transaction.commit();
  });
}

/** Only those that `mayGo` allows. Every sound that no work names goes with them. */
export function deleteWorks(ids, mayGo) {
  return using(["works", "sounds"], "readwrite", (works) => works.getAll(), (all, works, sounds) => {
    const named = new Set();
    for (const work of all) {
      if (ids.includes(work.id) && mayGo(work)) works.delete(work.id);
      else named.add(work.soundId);
    }
    sounds.getAllKeys().onsuccess = ({ target }) => {
      for (const id of new Set(target.result.map((key) => key[0]))) if (!named.has(id)) sounds.delete(partsOf(id));
    };
  });
}

// A sound's key is its id and a part: a name, or the number of a block. Numbers sort first, and arrays last.
const blocksOf = (id) => IDBKeyRange.bound([id, 0], [id, Infinity]);
const partsOf = (id) => IDBKeyRange.bound([id, 0], [id, []]);

export const getSound = (id, part) => reading("sounds", (sounds) => sounds.get([id, part]));
export const putSound = (id, part, value) => writing("sounds", (sounds) => sounds.put(value, [id, part]));
export const getBlocks = (id) => reading("sounds", (sounds) => sounds.getAll(blocksOf(id)));
export const deleteBlocks = (id) => writing("sounds", (sounds) => sounds.delete(blocksOf(id)));
