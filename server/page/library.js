// The user's recordings with their transcripts. Every change is stored at once, and shared with other tabs.

import { remembered } from "./drafts.js";
import * as store from "./store.js";
import { wavFile } from "./wav.js";

const UNDO_STEPS = 100;

const otherTabs = new BroadcastChannel("syllavox");
const lastOpened = remembered("open");

export const newId = () => crypto.getRandomValues(new Uint32Array(2)).join("-");

class Work {
  job = null; // what runs on it: { label, share, cancel }
  failure = null; // of the last job: { error, retry }
  timing = null; // of its corrections: { promise } while they are aligned, or { error }
  earlier = []; // its paragraphs before each correction
  soundVersion = null; // changes with its sounds
  #sounds = {}; // only those that are not stored, or not yet

  /** `data` is what is stored. Paragraphs and words are replaced and never changed, so a view can tell what is new. */
  constructor(data) {
    this.data = data;
  }

  get isDeleted() {
    return !library.works.has(this.data.id);
  }

  /** Sets what is not stored. */
  show(state) {
    Object.assign(this, state);
    library.changed();
  }

  async update(changes) {
    if (this.isDeleted) return;
    this.show({ data: { ...this.data, ...changes } });
    if (await library.storing(store.putWork(this.data))) otherTabs.postMessage(this.data.id);
  }

  edit(paragraphs) {
    this.earlier = [...this.earlier.slice(1 - UNDO_STEPS), this.data.paragraphs];
    this.update({ paragraphs, hasOwnText: true });
  }

  undo() {
    if (this.earlier.length) this.update({ paragraphs: this.earlier.pop() });
  }

  /** `part` is "file", as the user gave it, or "copy", which is for playing. Returns whether it was stored. */
  async keepSound(part, blob) {
    if (this.isDeleted) return false;
    this.#sounds[part] = blob;
    this.show({ soundVersion: newId() });
    const isStored = await library.storing(store.putSound(this.data.soundId, part, blob));
    if (isStored) delete this.#sounds[part];
    return isStored;
  }

  /** A dictation needs no copy. One that was cut short is still in blocks. */
  async sound(part) {
    const { soundId, rate, name } = this.data;
    if (rate) part = "file";
    const whole = this.#sounds[part] ?? (await store.getSound(soundId, part).catch(() => null));
    return whole ?? (rate ? wavFile(await store.getBlocks(soundId).catch(() => []), rate, name) : null);
  }

  /** Another transcript of the same recording. */
  branch(changes) {
    const work = library.add({ ...this.data, ...changes, id: newId(), created: Date.now() });
    work.#sounds = { ...this.#sounds };
    return work;
  }
}

/** Tells of each "change". */
class Library extends EventTarget {
  works = new Map();
  current = null;
  storageError = null;

  changed() {
    this.dispatchEvent(new Event("change"));
  }

  async load() {
    await this.storing(store.allWorks().then((all) => all.forEach((data) => this.#take(data))));
    if (!this.current) this.open(this.works.get(lastOpened.get()) ?? this.newestFirst()[0]);
  }

  newestFirst() {
    return [...this.works.values()].sort((first, second) => second.data.created - first.data.created);
  }

  add(data) {
    const id = newId();
    const work = this.#take({ id, soundId: id, created: Date.now(), paragraphs: [], ...data });
    work.update({});
    return work;
  }

  open(work) {
    this.current = work ?? null;
    lastOpened.set(work?.data.id);
    this.changed();
  }

  async delete(work, next) {
    const { id, soundId } = work.data;
    this.#forget(work, next);
    const isShared = this.newestFirst().some((other) => other.data.soundId === soundId);
    await this.storing(Promise.all([store.deleteWork(id), isShared || store.deleteSound(soundId)]));
    otherTabs.postMessage(id);
  }

  /** The page works on when storage fails, and says so. */
  async storing(promise) {
    try {
      await promise;
      return true;
    } catch (error) {
      const cause = error?.name === "QuotaExceededError" ? "has no room left" : "does not let the page store anything";
      this.storageError ??= new Error(`This browser ${cause}. Download your words and save your recording before you leave.`);
      this.changed();
      return false;
    }
  }

  async refresh(id) {
    const data = await store.getWork(id);
    const known = this.works.get(id);
    if (data && known) known.show({ data, earlier: [], soundVersion: data.isFinished ? known.soundVersion : newId() });
    else if (data) this.#take(data);
    else if (known) this.#forget(known);
    this.changed();
  }

  #take(data) {
    if (!this.works.has(data.id)) this.works.set(data.id, new Work(data));
    return this.works.get(data.id);
  }

  #forget(work, next) {
    this.works.delete(work.data.id);
    work.job?.cancel?.();
    if (this.current === work) this.open(this.works.get(next?.data.id) ?? this.newestFirst()[0]);
    this.changed();
  }
}

export const library = new Library();
otherTabs.onmessage = ({ data }) => library.refresh(data);
