import { env } from "cloudflare:workers";
import { SseHub } from "soklet-ts/workers";

/** The real hub, which also counts what it is asked and writes, and fails on request. */
export class ProbedHub extends SseHub {
  #calls = 0;
  #alarmsSet = 0;
  #cursors = [];
  #isOverloaded = false;

  constructor(state, bindings) {
    super(state, bindings);
    const { storage } = state;
    const [exec, setAlarm] = [storage.sql.exec.bind(storage.sql), storage.setAlarm.bind(storage)];
    storage.sql.exec = (...query) => this.#cursors[this.#cursors.push(exec(...query)) - 1];
    storage.setAlarm = (time) => {
      this.#alarmsSet++;
      return setAlarm(time);
    };
  }

  #count() {
    this.#calls++;
    if (this.#isOverloaded) throw Object.assign(new Error("overloaded"), { overloaded: true });
  }

  append(...values) {
    this.#count();
    return super.append(...values);
  }

  read(...values) {
    this.#count();
    return super.read(...values);
  }

  locate(id) {
    this.#count();
    return super.locate(id);
  }

  fetch() {
    this.#count();
    return super.fetch();
  }

  /** What it has done since it was last asked. */
  usage() {
    const written = this.#cursors.splice(0).reduce((sum, { rowsWritten }) => sum + rowsWritten, 0);
    const usage = { calls: this.#calls, rowsWritten: written + this.#alarmsSet };
    this.#calls = 0;
    this.#alarmsSet = 0;
    return usage;
  }

  execute(statements) {
    this.ctx.storage.sql.exec(statements);
  }

  overload(isOverloaded) {
    this.#isOverloaded = isOverloaded === "yes";
  }

  restart() {
    this.ctx.abort();
  }

  async wipe() {
    await this.ctx.storage.deleteAll();
    await this.ctx.storage.sync();
    this.ctx.abort();
  }
}

/** Serves `/hub/<method>/<path>`, and kills a request after the milliseconds in its `X-Kill-After`. */
export function withFaults(worker) {
  return {
    async fetch(request, bindings, context) {
      const [, method, path] = /^\/hub\/(\w+)(.*)/.exec(new URL(request.url).pathname) ?? [];
      if (method) {
        const calling = env.SSE_HUB.getByName(path)[method](await request.text());
        return Response.json((await calling.catch(String)) ?? null);
      }
      const ms = request.headers.get("x-kill-after");
      if (ms) context.waitUntil(scheduler.wait(Number(ms)).then(() => context.abort()));
      return worker.fetch(request, bindings, context);
    },
  };
}
