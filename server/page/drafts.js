// Small things that outlive a reload: what is typed in a field, and what is chosen. No tab overwrites another's.

import { hold, newId, release, released } from "./tabs.js";

const PREFIX = "syllavox:";
const RELOAD_MILLISECONDS = 2000; // for which a draft waits for its own tab to come back

/** Where the browser refuses storage, nothing is found and nothing is kept. */
function area(storage) {
  const trying = (action, otherwise) => (...given) => {
    try {
      return action(...given);
    } catch {
      return otherwise;
    }
  };
  return {
    get: trying((name) => JSON.parse(storage().getItem(PREFIX + name)), null),
    set: trying((name, value) => (value ? storage().setItem(PREFIX + name, JSON.stringify(value)) : storage().removeItem(PREFIX + name))),
    names: trying(() => Object.keys(storage()).filter((key) => key.startsWith(PREFIX)).map((key) => key.slice(PREFIX.length)), []),
  };
}

const shared = area(() => localStorage);
export const ownTab = area(() => sessionStorage);

/** A tab gets back its own value, and a new tab the latest. The epoch ends with `forgetTyped`. */
export function remembered(name) {
  return {
    get() {
      const own = ownTab.get(name);
      return own?.epoch && own.epoch === shared.get("epoch") ? own.value : shared.get(name);
    },
    set(value) {
      if (value && !shared.get("epoch")) shared.set("epoch", newId());
      shared.set(name, value);
      ownTab.set(name, { value, epoch: shared.get("epoch") });
    },
  };
}

export function keepValue(field) {
  const draft = remembered(field.id);
  const value = draft.get();
  if (value && (!field.options || [...field.options].some((option) => option.value === value))) field.value = value;
  field.oninput = () => draft.set(field.value);
}

export function setValue(field, value) {
  field.value = value;
  field.dispatchEvent(new Event("input"));
}

/** Also in a tab that is not running now, and so does not hear of it. */
export const forgetTyped = () => shared.set("epoch", null);

/** A change to a transcript that is half typed. Its tab holds it, and another may go on with it once that one has gone. */
export class Draft {
  #kind;
  #hold = null;

  constructor(kind) {
    this.#kind = kind;
  }

  /** `value.workId` says whose it is. */
  set(value) {
    shared.set(`${this.#kind}:${(this.#hold ??= hold())}`, value);
    ownTab.set(this.#kind, this.#hold);
  }

  /** It is dropped only once `storing` is done, since the page may close before that. */
  async end(storing) {
    const id = this.#hold;
    this.#hold = null;
    await storing;
    if (!id) return;
    shared.set(`${this.#kind}:${id}`, null);
    release(id);
  }

  /** Offers `take` each draft of this kind that no tab holds, or when it is left. `take` returns whether it has. */
  takeAbandoned(take) {
    shared.names().forEach(async (name) => {
      const [kind, id] = name.split(":");
      if (kind !== this.#kind) return;
      const isAnother = id && id !== ownTab.get(kind);
      await released(id);
      if (isAnother) await new Promise((resolve) => setTimeout(resolve, RELOAD_MILLISECONDS));
      if (shared.get(name) && take(shared.get(name))) shared.set(name, null);
    });
  }
}

/** The page's first release kept one correction, with only its paragraph's id. */
export function forgetDrafts({ id, paragraphs }) {
  for (const name of shared.names()) {
    const draft = shared.get(name);
    if (draft?.workId === id || (name === "correction" && paragraphs.some((each) => each.id === draft?.id))) shared.set(name, null);
  }
}
