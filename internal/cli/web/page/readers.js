// @ts-check

import { byID, element, fill } from "./dom.js";
import { capitalised, joinKnown } from "./text.js";

/** @type {Record<string, Tone | undefined>} */
const TONES = { polling: "good", starting: "neutral", idle: "neutral", ignored: "neutral", failed: "bad" };

/** @type {Map<string, {reader: Reader, item: HTMLElement}>} */
const listed = new Map();

/** @returns {Reader[]} */
export function readers() {
  return [...listed.values()].map(({ reader }) => reader);
}

/** @param {Reader} reader */
export function setReader(reader) {
  const item = listed.get(reader.name)?.item ?? byID("readers").appendChild(element("li", {}));
  listed.set(reader.name, { reader, item });
  const tone = TONES[reader.state] ?? "caution";
  const limitations = (reader.limitations ?? []).map((limitation) => element("li", {}, limitation));
  fill(item,
    element("div", {},
      element("div", { class: "heading" },
        element("strong", {}, reader.name),
        element("span", { class: "state", "data-tone": tone }, capitalised(reader.state))),
      element("div", { class: "aside" }, joinKnown(reader.driver, reader.id))),
    reader.trouble && element("p", { class: "notice", "data-tone": tone === "bad" ? tone : "caution" }, capitalised(reader.trouble)),
    limitations.length > 0 && element("details", {}, element("summary", {}, "What it cannot learn"), element("ul", {}, ...limitations)));
}

/** @param {Reader} reader */
export function removeReader({ name }) {
  listed.get(name)?.item.remove();
  listed.delete(name);
}
