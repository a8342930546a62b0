import type { Socket } from "node:net";

/** What is known of each socket, for as long as it is open. */
export class OpenSockets<Facts = void> extends Map<Socket, Facts> {
  // One function for all, since a closure for each adds up over many idle clients.
  readonly #onClose = deleteThisFrom(this);

  add(socket: Socket, facts: Facts): void {
    this.set(socket, facts);
    socket.on("close", this.#onClose);
  }
}

function deleteThisFrom(sockets: Map<Socket, unknown>): (this: Socket) => void {
  return function () {
    sockets.delete(this);
  };
}
