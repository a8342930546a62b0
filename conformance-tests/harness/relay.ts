import { once } from "node:events";
import { connect, createServer } from "node:net";
import { pipeline, Transform } from "node:stream";
import { setTimeout as delay } from "node:timers/promises";
import { onTestFinished } from "vitest";

/** A cable to a server on loopback, which a test can cut, slow down, block and mend. */
export async function startRelay(url) {
  const clients = new Set();
  let target = url;
  let faults = {};
  let mended = Promise.withResolvers();

  /** Carries one direction of one connection. */
  function carry(direction) {
    let room;
    let queue = Promise.resolve();
    return new Transform({
      transform(chunk, _encoding, next) {
        const { delayMs, blocked, nextLength } = faults;
        room = nextLength && (room ?? nextLength()) - chunk.length;
        const [isLast, part] = room < 0 ? [true, chunk.subarray(0, room)] : [false, chunk];
        const due = blocked?.includes(direction) ? mended.promise : delayMs && delay(delayMs);
        queue = Promise.all([queue, due]).then(() => {
          this.push(part);
          if (isLast) setImmediate(() => this.destroy());
        });
        if (!isLast) next();
      },
      flush: (done) => queue.then(() => done()),
    });
  }

  const relay = createServer({ noDelay: true, allowHalfOpen: true }, (client) => {
    if (faults.isCut) return client.destroy();
    clients.add(client);
    const port = Number(new URL(target).port);
    const server = connect({ port, host: "127.0.0.1", noDelay: true, allowHalfOpen: true });
    pipeline(client, carry("up"), server, carry("down"), client, () => clients.delete(client));
  });
  await once(relay.listen(0, "127.0.0.1"), "listening");

  function cut() {
    faults.isCut = true;
    for (const client of clients) client.destroy();
  }
  onTestFinished(() => {
    cut();
    relay.close();
  });
  return {
    url: `${new URL(url).protocol}//127.0.0.1:${relay.address().port}`,
    cut,
    /** Each direction of each connection breaks after as many more bytes as the function gives. */
    cutAfter: (nextLength) => Object.assign(faults, { nextLength }),
    slowDown: (delayMs) => Object.assign(faults, { delayMs }),
    /** Holds back what is sent, without a word to either end. It arrives once the cable is mended. */
    block: (blocked = ["up", "down"]) => Object.assign(faults, { blocked }),
    /** What is held back stays so, and later data passes. */
    unblock: () => Object.assign(faults, { blocked: undefined }),
    /** Later connections go there. */
    pointAt(next) {
      target = next;
    },
    mend() {
      faults = {};
      mended.resolve();
      mended = Promise.withResolvers();
    },
  };
}
