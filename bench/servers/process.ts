export const runtime = "Bun" in globalThis ? "bun" : "Deno" in globalThis ? "deno" : "node";
export const address = { port: Number(process.env.PORT), hostname: "127.0.0.1" };
export const PUBLIC_FOLDER = `${import.meta.dirname}/../.build/public`;

type Fetch = (request: Request) => Response | Promise<Response>;

/** Serves a Fetch handler on Bun's or Deno's own server. */
export function serveNatively(fetch: Fetch): void {
  if (runtime === "bun") Bun.serve({ ...address, fetch });
  else Deno.serve({ ...address, onListen() {} }, fetch);
}

let endOfTurn: Promise<void> | undefined;

/** For the floors, which send the answers of a turn together as we do. The first leaves at once. */
export function inBatch<Sent>(send: () => Sent): Sent | Promise<Sent> {
  if (endOfTurn) return endOfTurn.then(send);
  endOfTurn = new Promise((resolve) => {
    setImmediate(() => {
      endOfTurn = undefined;
      resolve();
    });
  });
  return send();
}
