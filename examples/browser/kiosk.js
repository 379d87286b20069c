// @ts-check

// A UID can be copied, so let such a list guard nothing of value.
const NAMES = new Map([["04448BD2DB6B80", "member 1"]]);

// What follows the # in the address is never sent to the site that serves this page.
const settings = new URLSearchParams(location.hash.slice(1));
const server = settings.get("server") ?? "127.0.0.1:14443";
const token = encodeURIComponent(settings.get("token") ?? "");

/** @param {string} text */
function show(text) {
  // Never innerHTML: anyone can write a card.
  /** @type {HTMLElement} */ (document.getElementById("message")).textContent = text;
}

function connect() {
  const events = new EventSource(`http://${server}/events?token=${token}&reader-events`);
  /** @type {Set<string>} */
  const readers = new Set();
  events.onmessage = ({ data }) => {
    /** @type {{event: string, initial?: boolean, uid: string, reader: string, status?: {state: string}}} */
    const { event, initial, uid, reader, status } = JSON.parse(data);
    if (status) readers.delete(reader);
    if (status?.state === "polling" && event !== "reader-removed") readers.add(reader);

    if (event === "arrived" && !initial) show(NAMES.has(uid) ? `Welcome, ${NAMES.get(uid)}` : "Unknown card");
    else show(readers.size > 0 ? "Tap your card" : "Out of order");
  };
  events.onerror = () => {
    show("Out of order");
    // The browser would retry too, but not after a refusal.
    events.close();
    setTimeout(connect, 1000);
  };
}

connect();
