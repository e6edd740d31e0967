// What the browser keeps between visits. Previews of attachments and some privacy settings forbid storage; the page
// then works without it.

export function recall(storage, key) {
  try {
    return window[storage].getItem(`upwell.${key}`);
  } catch {
    return null;
  }
}

/** Null forgets. */
export function remember(storage, key, value) {
  try {
    if (value === null) window[storage].removeItem(`upwell.${key}`);
    else window[storage].setItem(`upwell.${key}`, value);
  } catch {
    // The choice then lasts as long as the page.
  }
}
