// @ts-check

/**
 * @param {string} text
 * @returns {string}
 */
export function capitalised(text) {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/**
 * @param {...(string | false | 0 | undefined)} parts
 * @returns {string}
 */
export function joinKnown(...parts) {
  return parts.filter(Boolean).join(" · ");
}

/**
 * @param {string} time in RFC 3339
 * @returns {string}
 */
export function timeOfDay(time) {
  return new Date(time).toLocaleTimeString();
}
