// @ts-check

const RETRY_MILLIS = 1000;
const UNAUTHORIZED = 401;
const UNREACHABLE = "The command nfcidentctl serve does not answer.";

/**
 * Follows the server's events until it refuses the token.
 * @param {string} token
 * @param {StreamListener} listener
 */
export function follow(token, listener) {
  const url = `events?reader-events&descriptions&token=${encodeURIComponent(token)}`;
  const source = new EventSource(url);
  /** @type {Description} */
  let description;
  source.addEventListener("description", ({ data }) => (description = JSON.parse(data)));
  source.addEventListener("message", ({ data }) => listener.event(JSON.parse(data), description));
  source.addEventListener("error", async () => {
    if (source.readyState !== EventSource.CLOSED) return listener.lost(UNREACHABLE); // it retries by itself

    // An EventSource gives up at a refusal, and does not tell which.
    const reply = await fetch(url, { method: "HEAD" }).catch(() => undefined);
    if (reply?.status === UNAUTHORIZED) return listener.tokenRefused();
    listener.lost(reply && !reply.ok ? "The server has as many clients as it takes." : UNREACHABLE);
    setTimeout(() => follow(token, listener), RETRY_MILLIS);
  });
}
