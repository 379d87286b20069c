// @ts-check
// Joins the stream of events to the parts of the page.

import { showCard } from "./card.js";
import { announce, byID, setText } from "./dom.js";
import { readers, removeReader, setReader } from "./readers.js";
import { follow } from "./stream.js";
import { addTap, endAllTaps, endTap, saveTaps, selectedTap } from "./taps.js";
import { capitalised } from "./text.js";

const WORKING_STATES = ["polling", "starting", "idle"];

/** @type {Daemon | undefined} */
let daemon;
/**
 * Why no events come, as a sentence.
 * @type {string}
 */
let outage = "";

/** @returns {Advice | undefined} why no card can be read */
function obstacle() {
  if (outage) return { title: "No cards can be read", hint: `${outage} This page goes on by itself once it is back.` };
  if (readers().length === 0) {
    const cause = daemon?.trouble ? `${capitalised(daemon.trouble).replace(/\.$/, "")}.` : "Plug one in.";
    return { title: "There is no reader", hint: `${cause} To learn what is missing, run:`, command: "nfcidentctl doctor" };
  }
  if (!readers().some(({ state }) => WORKING_STATES.includes(state))) {
    return { title: "No reader is ready", hint: readers().map(({ name, state }) => `The reader ${name} is ${state}.`).join(" ") };
  }
  return undefined;
}

/** @returns {Advice} */
function invitation() {
  const title = "Hold a card to the reader";
  return daemon?.simulated
    ? { title, hint: "This reader is simulated. To lay a card on it, run:", command: "nfcidentctl sim tap ntag215" }
    : { title, hint: "A badge, ticket, sticker or phone will do. Nothing is written to it." };
}

let updateIsDue = false;

/** Waits for the events that came together, so that the states between them do not flicker. */
function updateSoon() {
  if (!updateIsDue) requestAnimationFrame(update);
  updateIsDue = true;
}

function update() {
  updateIsDue = false;
  const tap = selectedTap();
  const trouble = obstacle();
  byID("connection").dataset.tone = outage ? "bad" : "good";
  setText("connection", outage ? "Reconnecting" : "Live");
  byID("simulated").hidden = !daemon?.simulated;
  byID("daemon-trouble").hidden = !daemon?.trouble || readers().length === 0;
  setText("daemon-trouble", capitalised(daemon?.trouble ?? ""));
  byID("no-readers").hidden = readers().length > 0;
  setText("no-readers", outage ? "Unknown at present." : "None.");

  byID("card").hidden = !tap;
  byID("no-card").hidden = Boolean(tap);
  byID("trouble").hidden = !tap || !trouble || !byID("token-form").hidden;
  if (tap) {
    showCard(tap, daemon);
    setText("trouble", trouble ? `${trouble.title}. ${trouble.hint} ${trouble.command ?? ""}` : "");
  } else {
    const { title, hint, command } = trouble ?? invitation();
    byID("no-card").dataset.tone = trouble ? "bad" : "ready";
    setText("no-card-title", title);
    setText("no-card-hint", hint);
    setText("no-card-command", command ?? "");
  }
}

/** @param {boolean} asked */
function askForToken(asked) {
  byID("token-form").hidden = !asked;
  byID("connection").hidden = asked;
  byID("main").hidden = asked && !selectedTap(); // the taps so far can still be saved
}

/** @type {StreamListener} */
const listener = {
  lost(cause) {
    if (outage === cause) return;
    outage = cause;
    readers().forEach(removeReader);
    endAllTaps();
    updateSoon();
  },
  tokenRefused() {
    askForToken(true);
    byID("token-refused").hidden = false;
    updateSoon();
  },
  event(event, description) {
    switch (event.event) {
      case "arrived":
        addTap(event, description);
        announce(`${event.product} on ${event.reader}`);
        break;
      case "removed":
        endTap(event);
        break;
      case "reader-added":
      case "reader-changed":
        setReader(event.status);
        break;
      case "reader-removed":
        removeReader(event.status);
        break;
      case "interrupted":
        outage = `The daemon is out of reach: ${event.error}.`;
        break;
      case "daemon": // starts the stream, and follows each outage
        daemon = event.daemon;
        outage = "";
    }
    updateSoon();
  },
};

/** @param {string | null} token */
function connect(token) {
  askForToken(!token);
  if (token) follow(token, listener);
}

byID("taps").addEventListener("change", updateSoon);
byID("taps").addEventListener("click", ({ target }) => {
  // On a phone the card is far above the list. The arrow keys click the radio button itself.
  if (!(target instanceof HTMLInputElement)) requestAnimationFrame(() => byID("face").scrollIntoView({ block: "nearest" }));
});
byID("save").addEventListener("click", saveTaps);
byID("token-form").addEventListener("submit", (submission) => {
  submission.preventDefault(); // loading the page anew would lose its taps
  const token = /** @type {HTMLInputElement} */ (byID("token")).value.trim();
  history.replaceState(null, "", `?token=${encodeURIComponent(token)}`);
  connect(token);
});
connect(new URLSearchParams(location.search).get("token"));
