import { once } from "node:events";
import { connect, type Socket } from "node:net";

const AT_ONCE = 100;
const MAX_WAIT_MS = 120_000;
/** Each event's data ends in a brace, and nothing else in a stream has one. */
const END_OF_DATA = "}".charCodeAt(0);

/** Many event-stream clients on bare sockets, which only count what arrives. */
export class Crowd {
  readonly #url: URL;
  readonly #sockets: Socket[] = [];
  #outstanding = 0;
  #onComplete: (() => void) | undefined;

  constructor(url: string) {
    this.#url = new URL(url);
  }

  async growTo(
    size: number,
    pathOf: (position: number) => string = () => "/events",
  ): Promise<void> {
    while (this.#sockets.length < size) {
      const count = Math.min(AT_ONCE, size - this.#sockets.length);
      await Promise.all(
        Array.from({ length: count }, () => this.#join(pathOf(this.#sockets.length))),
      );
    }
  }

  /** Has the server send events, and resolves when every client has them all. */
  async receive(count: number): Promise<void> {
    await Promise.all([
      this.#expect(count * this.#sockets.length),
      fetch(new URL(`/send/${count}`, this.#url)),
    ]);
  }

  /** Has all come back at the same moment, and resolves when each has what it missed. */
  async resume(
    path: string,
    clients: readonly { lastEventId: string; missed: number }[],
  ): Promise<void> {
    await Promise.all([
      this.#expect(clients.reduce((sum, { missed }) => sum + missed, 0)),
      ...clients.map(({ lastEventId }) => this.#join(path, `Last-Event-ID: ${lastEventId}\r\n`)),
    ]);
  }

  leave(): void {
    for (const socket of this.#sockets) socket.resetAndDestroy();
  }

  #expect(events: number): Promise<void> {
    const { promise, resolve, reject } = Promise.withResolvers<void>();
    const timer = setTimeout(
      () => reject(new Error(`${this.#outstanding} events never came`)),
      MAX_WAIT_MS,
    );
    this.#outstanding = events;
    this.#onComplete = resolve;
    return promise.finally(() => clearTimeout(timer));
  }

  async #join(path: string, headers = ""): Promise<void> {
    const socket = connect(Number(this.#url.port), this.#url.hostname);
    this.#sockets.push(socket);
    socket.write(`GET ${path} HTTP/1.1\r\nHost: ${this.#url.host}\r\n${headers}\r\n`);
    socket.on("data", (bytes: Buffer) => {
      for (let at = bytes.indexOf(END_OF_DATA); at !== -1; at = bytes.indexOf(END_OF_DATA, at + 1))
        this.#outstanding--;
      if (this.#outstanding === 0) this.#onComplete?.();
    });
    await once(socket, "data");
  }
}
