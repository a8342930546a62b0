import {
  ABNORMAL,
  type FetchIncoming,
  headerPairs,
  type Reply,
  TRY_AGAIN_LATER,
  type Upgrade,
} from "../../core/adapter.ts";

const OPEN_MS = 2000;
const QUIET_MS = 10;
const MAX_CLOSE_DELAY_MS = 1000;

const delay = (ms: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, ms));

export function acceptWebSocket(
  { request, platform }: FetchIncoming,
  reply: Reply,
  upgrade: Upgrade,
): Response {
  const { protocol, options } = upgrade;
  // Deno pings by itself after half of this time, and gives up after all of it.
  const idleTimeout = Math.min((2 * options.pingMs) / 1000, 86_400);
  const { socket, response } = Deno.upgradeWebSocket(request, { idleTimeout });
  // Deno's own option throws for an offer whose commas have no spaces.
  if (protocol !== undefined) response.headers.set("sec-websocket-protocol", protocol);
  for (const [name, value] of headerPairs(reply)) response.headers.append(name, value);

  socket.addEventListener("error", (event) => {
    const { message = "", error } = event as ErrorEvent;
    if (message.includes("ping")) upgrade.closed(ABNORMAL, "", "dead_peer");
    // A peer that vanishes is an error to Deno alone.
    else
      upgrade.closed(
        ABNORMAL,
        "",
        undefined,
        /EOF|reset|broken pipe/i.test(message) ? undefined : error,
      );
  });
  const transport = upgrade.adopt(socket);
  const close = (code: number, reason: string): void =>
    platform.waitUntil(closeWhenQuiet(socket, () => transport.close(code, reason)));
  // If the client has left during the handshake, Deno sends the socket no event at all.
  let isGivenUp = false;
  const opening = platform.startDeadline(OPEN_MS, () => {
    isGivenUp = true;
    upgrade.closed(ABNORMAL, "");
  });
  socket.addEventListener("open", () => {
    opening.cancel();
    if (isGivenUp) transport.close(TRY_AGAIN_LATER, "The socket took too long to open");
    else upgrade.opened({ ...transport, close });
  });
  return response;
}

/** If a message arrives while a socket is closing, Deno drops it with whatever is unsent, the close frame too. */
async function closeWhenQuiet(socket: WebSocket, close: () => void): Promise<void> {
  let isBusy = true;
  socket.addEventListener("message", () => {
    isBusy = true;
  });
  for (let waitedMs = 0; isBusy && waitedMs < MAX_CLOSE_DELAY_MS; waitedMs += QUIET_MS) {
    isBusy = socket.bufferedAmount > 0;
    await delay(QUIET_MS);
  }
  close();
  await delay(QUIET_MS);
}
