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

async function using(name, mode, use) {
  const transaction = (await database()).transaction(name, mode);
  const request = use(transaction.objectStore(name));
  transaction.commit(); // at once, since the page may be closing
  return new Promise((resolve, reject) => {
    transaction.oncomplete = () => resolve(request.result);
    transaction.onabort = () => reject(transaction.error);
  });
}

const reading = (name, use) => using(name, "readonly", use);
const writing = (name, use) => using(name, "readwrite", use);

export const allWorks = () => reading("works", (works) => works.getAll());
export const getWork = (id) => reading("works", (works) => works.get(id));
export const putWork = (work) => writing("works", (works) => works.put(work, work.id));
export const deleteWork = (id) => writing("works", (works) => works.delete(id));

// A sound's key is its id and a part: "file", "copy", or the number of a block. Numbers sort first, and arrays last.
const blocksOf = (id) => IDBKeyRange.bound([id, 0], [id, Infinity]);

export const getSound = (id, part) => reading("sounds", (sounds) => sounds.get([id, part]));
export const putSound = (id, part, value) => writing("sounds", (sounds) => sounds.put(value, [id, part]));
export const getBlocks = (id) => reading("sounds", (sounds) => sounds.getAll(blocksOf(id)));
export const deleteBlocks = (id) => writing("sounds", (sounds) => sounds.delete(blocksOf(id)));
export const deleteSound = (id) => writing("sounds", (sounds) => sounds.delete(IDBKeyRange.bound([id, 0], [id, []])));
