// One recording with its transcript. A change is shown at once, and merged into the store with those of other tabs.

import { isSame, merged, mergedWork } from "./merging.js";
import * as store from "./store.js";
import { hold, isOwn, newId, otherTabs, release, released } from "./tabs.js";
import { wavFile } from "./wav.js";

const UNDO_STEPS = 100;

export class Work {
  ownJob = null; // what this tab runs on it: { label, share, cancel }, or { label, isLive, recorded } for a dictation
  failure = null; // of the last job: { error, retry }
  timing = null; // of its corrections: { promise } while they are aligned, or { error }
  undoable = []; // this tab's corrections, each as { before, after }
  redoable = [];
  soundVersion = null; // changes with its sounds
  #library;
  #stored; // what the store held when this tab last looked
  #sounds = {}; // only those that are not stored, or not yet
  #hold = null;
  #lastSync = Promise.resolve();
  #nextSync = null;

  /** `data` is what is stored. Paragraphs and words are replaced and never changed, so a view can tell what is new. */
  constructor(library, data, isStored) {
    this.#library = library;
    this.#stored = isStored ? data : null;
    this.data = data;
    this.#watchClaim();
  }

  get isDeleted() {
    return this.#library.works.get(this.data.id) !== this;
  }

  /** What runs on it, in any tab. */
  get job() {
    const { claim } = this.data;
    return claim && !isOwn(claim.id) ? { label: `${claim.doing} in another tab`, isLive: claim.doing === "recording" } : this.ownJob;
  }

  /** A job that this tab could cancel is no obstacle. */
  get isDeletable() {
    return !this.job || Boolean(this.job.cancel);
  }

  /** Sets what is not stored. */
  show(state) {
    Object.assign(this, state);
    this.#library.changed();
  }

  async update(changes) {
    if (this.isDeleted) return;
    this.show({ data: { ...this.data, ...changes } });
    await this.sync();
  }

  /** Makes this tab its owner for a job, and returns false if another was first. */
  async claim(doing) {
    const id = (this.#hold ??= hold());
    await this.update({ claim: { id, doing } });
    return this.data.claim?.id === id && !this.isDeleted;
  }

  async endJob() {
    const id = this.#hold;
    this.#hold = null;
    this.show({ ownJob: null });
    if (this.data.claim?.id === id) await this.update({ claim: null });
    release(id);
  }

  edit(paragraphs) {
    this.undoable = [...this.undoable.slice(1 - UNDO_STEPS), { before: this.data.paragraphs, after: paragraphs }];
    this.redoable = [];
    return this.update({ paragraphs, hasOwnText: true });
  }

  undo() {
    this.#reverse(this.undoable, this.redoable);
  }

  redo() {
    this.#reverse(this.redoable, this.undoable);
  }

  /** What other tabs have corrected since stays. */
  #reverse(steps, reversed) {
    if (!steps.length) return;
    const { before, after } = steps.pop();
    const paragraphs = merged(after, before, this.data.paragraphs);
    reversed.push({ before: this.data.paragraphs, after: paragraphs });
    this.update({ paragraphs });
  }

  /** `part` is "file", as the user gave it, "copy", which is for playing, or the "text" to align. Returns whether it was stored. */
  async keepSound(part, blob) {
    this.#sounds[part] = blob;
    this.show({ soundVersion: newId() });
    await this.sync(); // a sound that no stored work names would be swept away
    const isStored = !this.isDeleted && (await this.#library.storing(store.putSound(this.data.soundId, part, blob)));
    if (isStored && this.#sounds[part] === blob) delete this.#sounds[part];
    return isStored;
  }

  /** A dictation needs no copy. One that was cut short is still in blocks. */
  async sound(part) {
    const { soundId, rate, name } = this.data;
    if (rate && part === "copy") part = "file";
    const whole = this.ownJob?.recorded?.() ?? this.#sounds[part] ?? (await store.getSound(soundId, part).catch(() => null));
    return whole ?? (rate && part === "file" ? wavFile(await store.getBlocks(soundId).catch(() => []), rate, name) : null);
  }

  /** Another transcript of the same recording. */
  branch(changes) {
    const work = this.#library.add({ ...this.data, ...changes, id: newId(), created: Date.now(), claim: null });
    work.#sounds = { ...this.#sounds };
    return work;
  }

  /** Brings this tab and the store into step. Calls that come while one runs share the next. */
  sync() {
    this.#nextSync ??= this.#lastSync = this.#lastSync.then(() => {
      this.#nextSync = null;
      return this.#exchange();
    });
    return this.#nextSync;
  }

  async #exchange() {
    let [isGone, isNews, written] = [false, false, null];
    const isStored = await this.#library.storing(store.changeWork(this.data.id, (theirs) => {
      isGone = this.isDeleted || Boolean(this.#stored && !theirs && !this.ownJob?.isLive);
      if (isGone) return null;
      isNews = Boolean(theirs) && !isSame(theirs, this.#stored);
      if (isNews) this.#takeIn(theirs);
      return (written = isSame(this.data, theirs) ? null : this.data);
    }));
    if (isStored && written) {
      this.#stored = written;
      otherTabs.postMessage({ changed: this.data.id });
    }
    if (isGone) this.#library.forget(this);
    else if (isNews) this.#library.changed();
  }

  #takeIn(theirs) {
    const base = this.#stored;
    if (!base.isFinished && !isSame(base.claim, theirs.claim)) this.soundVersion = newId();
    this.data = mergedWork(base, this.data, theirs);
    this.#stored = theirs;
    this.#watchClaim();
  }

  /** The claim of a tab that has closed or crashed ends with it. */
  async #watchClaim() {
    const id = this.data.claim?.id;
    if (!id || isOwn(id)) return;
    await released(id);
    await this.sync();
    if (this.data.claim?.id === id) this.update({ claim: null });
  }
}
