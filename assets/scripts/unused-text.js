// What has been typed into the model editor and is not in use. It outlasts a reload.

/**
 * A draft as callbacks/editing.py describes it. `of` is the model that it is an edit of, if any.
 * @typedef {{text: string, of: string | null}} Typed
 */

const KEY = "ecophase-unused-text";
const MOST_ASIDE = 8;

/** The draft in the editor, and those that it has replaced, the newest first. @type {{typed: Typed | null, aside: Typed[]}} */
let kept = { typed: null, aside: [] };
try {
  kept = JSON.parse(sessionStorage.getItem(KEY) ?? "null") ?? kept;
} catch {
  // Without storage they last until the page is left.
}

function store() {
  try {
    sessionStorage.setItem(KEY, JSON.stringify(kept));
  } catch {
    // As above.
  }
}

export const typed = () => kept.typed;
export const hasAside = () => kept.aside.length > 0;

/** @param {Typed | null} draft Null once it is in use. */
export function keepTyped(draft) {
  kept.typed = draft;
  store();
}

/** Before something else takes its place. */
export function setAside() {
  const { typed: draft, aside } = kept;
  if (draft?.text.trim()) kept.aside = [draft, ...aside.filter(({ text }) => text !== draft.text)].slice(0, MOST_ASIDE);
  keepTyped(null);
}

/** The newest that was set aside. The one that it replaces goes last, so that each comes round. */
export function takeBack() {
  const [newest, ...rest] = kept.aside;
  kept.aside = kept.typed?.text.trim() ? [...rest, kept.typed] : rest;
  keepTyped(newest);
  return newest;
}
