// Small things that outlive a reload: what is typed in a field, and what is chosen.

const PREFIX = "syllavox:";

/** Where the browser refuses storage, the value lasts as long as the page. */
export function remembered(name, storage = () => localStorage) {
  let value = null;
  try {
    value = JSON.parse(storage().getItem(PREFIX + name));
  } catch {}
  return {
    get: () => value,
    set(changed) {
      value = changed;
      try {
        if (changed) storage().setItem(PREFIX + name, JSON.stringify(changed));
        else storage().removeItem(PREFIX + name);
      } catch {}
    },
  };
}

export function keepValue(field) {
  const draft = remembered(field.id);
  const value = draft.get();
  if (value && (!field.options || [...field.options].some((option) => option.value === value))) field.value = value;
  field.oninput = () => draft.set(field.value);
}

export function clearValue(field) {
  field.value = "";
  field.dispatchEvent(new Event("input"));
}
