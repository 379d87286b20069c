// @ts-check
// Shows what a card holds. Anyone can write that, so a URL is text, and never a link.

import { byID, copyButton, element, fill } from "./dom.js";
import { joinKnown } from "./text.js";

/** @type {Record<string, string | undefined>} */
const RECORD_NAMES = {
  uri: "URL", text: "Text", poster: "Smart Poster", mime: "Data", "android-app": "Android app",
  wifi: "Wi-Fi network", bluetooth: "Bluetooth", handover: "Handover", empty: "Empty record",
};

/** @type {Record<string, string | undefined>} */
const NDEF_OUTCOMES = {
  read: "",
  empty: "The message is empty.",
  none: "The card holds no message.",
  protected: "The message is protected.",
  partial: "Only a part was read.",
  malformed: "The message is damaged.",
  withheld: "The message was not read.",
  unreachable: "The message is out of reach.",
};

/**
 * @param {Card} card
 * @param {Daemon | undefined} daemon
 */
export function showContents(card, daemon) {
  const outcome = card.ndef && (NDEF_OUTCOMES[card.ndef] ?? card.ndef);
  const applications = (card.applications ?? []).map(({ id, name }) => name || id).join(", ");
  const rows = [
    ...(card.records ?? []).flatMap(recordRow),
    ...(outcome ? row("NDEF", outcome, card.ndef_problem) : []),
    ...(applications || card.applications_problem ? row("Applications", applications, card.applications_problem) : []),
  ];
  fill(byID("records"), ...rows);
  byID("records").hidden = rows.length === 0;
  byID("contents-off").hidden = rows.length > 0 || !daemon || daemon.reads_ndef || daemon.reads_applications;
  byID("contents").hidden = byID("records").hidden && byID("contents-off").hidden;
}

/**
 * @param {NDEFRecord} record
 * @returns {HTMLElement[]}
 */
function recordRow(record) {
  const value = record.uri ?? record.text ?? record.package ?? record.ssid ?? record.device_name;
  const titles = (record.titles ?? []).map(({ text }) => text);
  const note = joinKnown(...titles, record.security,
    (record.kind === "mime" || !value) && record.type,
    record.withheld && "private data was left out");
  const name = RECORD_NAMES[record.kind] ?? "Record";
  return row(record.language ? `${name} (${record.language})` : name, value ?? `${record.size} bytes`, note, Boolean(value));
}

/**
 * @param {string} label
 * @param {string} value
 * @param {string} [note]
 * @param {boolean} [canCopy]
 * @returns {HTMLElement[]}
 */
function row(label, value, note, canCopy) {
  return [
    element("dt", {}, label),
    element("dd", {},
      element("span", {}, element("bdi", {}, value), note && element("div", { class: "aside" }, note)),
      canCopy && copyButton(value, "Copy")),
  ];
}
