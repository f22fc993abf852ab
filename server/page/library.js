// The user's recordings with their transcripts, as all the page's tabs share them.

import { forgetDrafts, forgetTyped, remembered } from "./drafts.js";
import * as store from "./store.js";
import { isOwn, newId, otherTabs } from "./tabs.js";
import { Work } from "./work.js";

const lastOpened = remembered("open");

/** Tells of each "change", and of "clear" when any tab deletes everything. */
class Library extends EventTarget {
  works = new Map();
  current = null;
  storageError = null;

  changed() {
    this.dispatchEvent(new Event("change"));
  }

  async load() {
    await this.storing(store.allWorks().then((all) => all.forEach((data) => this.#take(data, true))));
    if (!this.current) this.open(this.works.get(lastOpened.get()) ?? this.newestFirst()[0]);
  }

  newestFirst() {
    return [...this.works.values()].sort((first, second) => second.data.created - first.data.created);
  }

  add(data) {
    const id = newId();
    const work = this.#take({ id, soundId: id, created: Date.now(), paragraphs: [], ...data }, false);
    work.update({});
    navigator.storage?.persist(); // or a browser that is short of room may drop it
    return work;
  }

  open(work) {
    this.current = work ?? null;
    lastOpened.set(work?.data.id);
    this.changed();
  }

  /** Work that is under way stays, even if this tab has not yet heard of it. `next` is opened in place of the open one. */
  async delete(works, next) {
    const going = works.filter((work) => work.isDeletable);
    const ids = going.map((work) => work.data.id);
    going.forEach((work) => this.forget(work, next));
    await this.storing(store.deleteWorks(ids, ({ claim }) => !claim || isOwn(claim.id)));
    for (const id of ids) {
      otherTabs.postMessage({ changed: id });
      this.refresh(id);
    }
  }

  deleteAll() {
    const deleting = this.delete(this.newestFirst());
    forgetTyped();
    otherTabs.postMessage({ isCleared: true });
    this.dispatchEvent(new Event("clear"));
    return deleting;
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
    const data = !this.works.has(id) && (await store.getWork(id).catch(() => null));
    if (data) this.#take(data, true);
    await this.works.get(id)?.sync();
    if (data) this.changed();
  }

  /** In this tab alone. */
  forget(work, next) {
    if (work.isDeleted) return;
    this.works.delete(work.data.id);
    work.ownJob?.cancel?.();
    forgetDrafts(work.data);
    if (this.current === work) this.open(this.works.get(next?.data.id) ?? this.newestFirst()[0]);
    this.changed();
  }

  #take(data, isStored) {
    if (!this.works.has(data.id)) this.works.set(data.id, new Work(this, data, isStored));
    return this.works.get(data.id);
  }
}

export const library = new Library();
otherTabs.onmessage = ({ data }) => (data.isCleared ? library.dispatchEvent(new Event("clear")) : library.refresh(data.changed));
