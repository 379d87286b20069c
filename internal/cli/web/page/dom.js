// @ts-check
// Builds elements. A string always becomes text, never HTML.

/** @typedef {Node | string | false | undefined} Child */

/**
 * @param {string} id
 * @returns {HTMLElement}
 */
export function byID(id) {
  const found = document.getElementById(id);
  if (!found) throw new Error(`the page has no #${id}`);
  return found;
}

/**
 * Replaces an element's children, leaving out those that are false or empty.
 * @param {Element} parent
 * @param {...Child} children
 */
export function fill(parent, ...children) {
  parent.replaceChildren(...children.flatMap((child) => child || []));
}

/**
 * @template {keyof HTMLElementTagNameMap} T
 * @param {T} tag
 * @param {Record<string, string>} attributes
 * @param {...Child} children
 * @returns {HTMLElementTagNameMap[T]}
 */
export function element(tag, attributes, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  fill(made, ...children);
  return made;
}

/**
 * Leaves an unchanged text alone, so that it stays selected, and is not read aloud again.
 * @param {string} id
 * @param {string} text
 */
export function setText(id, text) {
  if (byID(id).textContent !== text) byID(id).textContent = text;
}

/**
 * Tells the users of screen readers.
 * @param {string} text
 */
export function announce(text) {
  fill(byID("announcement"), text);
}

const OUTCOME_MILLIS = 1200;

/**
 * @param {string} value
 * @param {...Child} label
 * @returns {HTMLButtonElement}
 */
export function copyButton(value, ...label) {
  const button = element("button", { title: `Copy ${value}` }, ...label);
  button.addEventListener("click", async () => {
    const outcome = await navigator.clipboard.writeText(value).then(() => "Copied", () => "Denied");
    button.dataset.outcome = outcome;
    announce(outcome);
    setTimeout(() => delete button.dataset.outcome, OUTCOME_MILLIS);
  });
  return button;
}
