// @ts-check
// Shows one card in full.

import { showContents } from "./contents.js";
import { byID, copyButton, element, fill } from "./dom.js";
import { capitalised, joinKnown, timeOfDay } from "./text.js";

const FEW_CANDIDATES = 4;
const COMMON_FORMATS = ["hex", "hex-colon", "hex-le", "dec-be", "dec10", "wiegand26"];

/** @type {Record<string, Tone | undefined>} */
const TONES = {
  exact: "good", probable: "caution",
  valid: "good", invalid: "bad",
  unique: "good", "non-unique": "caution", random: "caution", unstable: "caution", nonconforming: "bad",
};

/** @type {Tap | undefined} */
let shown;

/**
 * @param {Tap} tap
 * @param {Daemon | undefined} daemon
 */
export function showCard(tap, daemon) {
  const { arrival: card, description } = tap;
  byID("face").classList.toggle("gone", !tap.present);
  fill(byID("presence"), joinKnown(
    tap.present ? `On ${card.reader}` : `No longer on ${card.reader}`,
    card.initial ? "it was already there" : `tapped at ${timeOfDay(card.time)}`));
  if (tap === shown) return; // keeps the focus and any selected text
  shown = tap;

  fill(byID("product"), card.product);
  fill(byID("chip"), joinKnown(card.manufacturer || card.chip_maker, card.part_number, card.operating_system,
    card.memory && `${card.memory}\u00A0bytes`));
  const bytes = (card.uid.match(/../g) ?? []).map((byte) => element("span", {}, byte));
  fill(byID("uid"), element("code", {}, ...bytes), card.uid ? copyButton(card.uid, "Copy UID") : "The reader gives no UID.");
  fill(byID("verdicts"),
    verdict("Confidence", card.confidence, description.confidence),
    verdict("Signature", card.originality, description.originality),
    card.uid ? verdict("UID", card.uid_kind, description.uid_kind || `${bytes.length} bytes`) : verdict("UID", "none", ""));
  fill(byID("warnings"),
    !card.complete && warning("Reading was cut short. Hold the card to the reader a little longer."),
    ...(card.warnings ?? []).map(warning));
  showContents(card, daemon);
  fill(byID("reasons"), ...(card.reasons ?? []).map((reason) => element("li", {}, reason)));
  const others = (card.candidates ?? []).filter((name) => name !== card.product);
  const more = others.length > FEW_CANDIDATES ? `, and ${others.length - FEW_CANDIDATES} more` : "";
  fill(byID("candidates"), others.length > 0 && `It could be: ${others.slice(0, FEW_CANDIDATES).join(", ")}${more}.`);
  fill(byID("facts"), ...(description.facts ?? []).flatMap(({ label, value }) =>
    [label && element("dt", {}, label), element("dd", {}, value)]));

  const formats = description.formats ?? [];
  byID("formats").hidden = formats.length === 0;
  fill(byID("common-formats"), ...formats.filter(({ format }) => COMMON_FORMATS.includes(format)).map(formatItem));
  fill(byID("other-formats"), ...formats.filter(({ format }) => !COMMON_FORMATS.includes(format)).map(formatItem));
}

/**
 * @param {string} subject
 * @param {string} value
 * @param {string} meaning
 * @returns {HTMLElement}
 */
function verdict(subject, value, meaning) {
  return element("div", { "data-tone": TONES[value] ?? "neutral" },
    element("dt", { class: "aside" }, subject),
    element("dd", { class: "state" }, capitalised(value)),
    meaning && element("dd", { class: "aside" }, capitalised(meaning)));
}

/**
 * @param {string} text
 * @returns {HTMLElement}
 */
function warning(text) {
  return element("li", { class: "notice", "data-tone": "caution" }, element("strong", {}, "Warning "), text);
}

/**
 * @param {FormattedUID} uid
 * @returns {HTMLElement}
 */
function formatItem({ format, value, used_by, lossy }) {
  return element("li", {}, copyButton(value,
    element("span", { class: "heading" }, element("span", {}, format), lossy && element("span", { class: "tag" }, "lossy")),
    element("code", {}, value),
    element("span", { class: "aside" }, used_by)));
}
