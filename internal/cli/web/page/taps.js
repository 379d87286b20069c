// @ts-check
// Lists the cards of this visit, one of which is selected.

import { byID, element, fill } from "./dom.js";
import { joinKnown, timeOfDay } from "./text.js";

const MAX_TAPS = 2000;

/**
 * The oldest comes first.
 * @type {Map<Tap, {item: HTMLElement, radio: HTMLInputElement, presence: HTMLElement}>}
 */
const listed = new Map();

/**
 * @param {CardEvent} event
 * @returns {string}
 */
function keyOf(event) {
  return JSON.stringify({ ...event, event: undefined, time: undefined, initial: undefined });
}

/**
 * @param {(tap: Tap) => boolean} test
 * @returns {Tap | undefined}
 */
function newest(test) {
  return [...listed.keys()].reverse().find(test);
}

/** @returns {Tap | undefined} */
export function selectedTap() {
  return newest((tap) => Boolean(listed.get(tap)?.radio.checked));
}

/** @param {Tap | undefined} tap */
function select(tap) {
  const entry = tap && listed.get(tap);
  if (entry) entry.radio.checked = true;
}

/**
 * @param {Tap} tap
 * @param {boolean} present
 */
function setPresent(tap, present) {
  tap.present = present;
  listed.get(tap)?.presence.toggleAttribute("hidden", !present);
}

/**
 * @param {CardEvent} arrival
 * @param {Description} description
 */
export function addTap(arrival, description) {
  const key = keyOf(arrival);
  // A card that lay on its reader through an outage arrives again, but is no new tap.
  const resting = arrival.initial && newest((tap) => tap.key === key && !tap.present);
  const tap = resting || { arrival, description, key, present: true };
  if (!resting) list(tap);
  setPresent(tap, true);
  select(tap);
}

/** @param {Tap} tap */
function list(tap) {
  const { product, uid, reader, time } = tap.arrival;
  const radio = element("input", { type: "radio", name: "tap", class: "unseen" });
  const presence = element("span", { class: "tag", "data-tone": "good" }, "present");
  const item = element("label", {}, radio,
    element("span", { class: "heading" }, element("strong", {}, product), presence),
    element("span", { class: "heading aside" },
      element("span", {}, joinKnown(uid, reader)), element("time", { datetime: time }, timeOfDay(time))));
  byID("taps").prepend(item);
  listed.set(tap, { item, radio, presence });

  if (listed.size > MAX_TAPS) {
    const [[oldest, entry]] = listed;
    entry.item.remove();
    listed.delete(oldest);
    fill(byID("taps-note"), `Only the latest ${MAX_TAPS} are kept. For more, use nfcidentctl watch --csv.`);
  }
  fill(byID("tap-count"), String(listed.size));
  byID("save").removeAttribute("disabled");
}

/** @param {CardEvent} removal */
export function endTap(removal) {
  const key = keyOf(removal);
  const tap = newest((other) => other.key === key && other.present);
  if (!tap) return;
  setPresent(tap, false);
  if (tap === selectedTap()) select(newest((other) => other.present));
}

export function endAllTaps() {
  for (const tap of listed.keys()) setPresent(tap, false);
}

export function saveTaps() {
  const descriptions = [...listed.keys()].map((tap) => tap.description);
  const file = new Blob([descriptions[0].csv_header, ...descriptions.map(({ csv_row }) => csv_row)], { type: "text/csv" });
  const href = URL.createObjectURL(file);
  element("a", { href, download: "taps.csv" }).click();
  URL.revokeObjectURL(href);
}
