import type { Bytes } from "../base/bytes.ts";
import type { MaybePromise } from "../base/maybe-promise.ts";
import { lazyStream } from "../base/streams.ts";
import type { RenderView, StreamView } from "../exchange/views.ts";
import { LiveBody } from "../http/live-body.ts";
import { hasContent, NO_HEADERS, type Reply } from "../http/reply.ts";
import { headOf } from "../responses/results.ts";
import { toReply } from "../responses/to-reply.ts";
import { headerPairs } from "./deliver.ts";
import { BODY_HEADERS } from "./render.ts";
import { letFinish } from "./sendable-reply.ts";

interface Loan {
  readonly reply: Reply;
  readonly response: Response;
}

const loans = /* @__PURE__ */ new WeakMap<Response, Loan>();

/** The reply behind a response that `next()` gave, unless its body has been touched. */
export function replyBehind(response: Response): Reply | undefined {
  const loan = loans.get(response);
  return loan && withLentBody(response, loan);
}

/** One middleware function's `next()`: shows it the reply as a `Response`, and takes back what it makes of that. */
export class LentReply {
  readonly #exchange: RenderView & StreamView;
  readonly #inner: () => MaybePromise<Reply>;
  #lending: Promise<Loan> | undefined;
  #loan: Loan | undefined;
  /** What `setHeader` and `setCookie` had already put into the reply that was lent. */
  #appliedHeaders = NO_HEADERS;
  #appliedCookies = 0;

  constructor(exchange: RenderView & StreamView, inner: () => MaybePromise<Reply>) {
    this.#exchange = exchange;
    this.#inner = inner;
  }

  lend(): Promise<Response> {
    if (this.#lending !== undefined) throw new TypeError("Middleware may call next() only once");
    this.#lending = Promise.resolve(this.#inner()).then((reply) => {
      const { addedHeaders, addedCookies = [] } = this.#exchange;
      this.#appliedHeaders = { ...addedHeaders };
      this.#appliedCookies = addedCookies.length;
      this.#loan = { reply, response: toResponse(reply) };
      loans.set(this.#loan.response, this.#loan);
      return this.#loan;
    });
    return this.#lending.then(({ response }) => response);
  }

  async takeBack(outcome: unknown): Promise<Reply> {
    const exchange = this.#exchange;
    // One that answers by itself, as with a time limit of its own, does not wait for the route.
    const loan = outcome === undefined ? await this.#lending : this.#loan;
    const answer = outcome === undefined ? loan?.response : outcome;
    if (answer === undefined)
      throw new TypeError("Middleware must call next(), or return an answer of its own");

    let reply = (loan && withLentBody(answer, loan)) ?? (await toReply(answer, exchange));
    // Another stream may be reading from the lent one, and is then not of its length.
    if (reply.body instanceof ReadableStream) {
      const isOwn = reply.body === loan?.response.body;
      if (!isOwn && reply.headers["content-length"] === loan?.reply.headers["content-length"])
        reply = reply.withoutHeaders(["content-length"]);
    } else if (reply.body !== loan?.reply.body) this.discard();
    const isReplaced = answer !== loan?.response;
    const { cors } = exchange.settings;
    reply = this.#withAdded(reply, isReplaced);
    return isReplaced && cors ? reply.withHeaders(cors.headersFor(exchange.message)) : reply;
  }

  /** Releases the source of a body that will not be sent. */
  discard(): void {
    letFinish(
      this.#lending?.then(({ reply }) => reply.discardBody()),
      this.#exchange,
    );
  }

  /** Adds what was set since the loan, and gives another answer what it lacks of the rest. */
  #withAdded(reply: Reply, isReplaced: boolean): Reply {
    const { addedHeaders = NO_HEADERS, addedCookies = [] } = this.#exchange;
    const headers = Object.entries(addedHeaders).filter(
      ([name, value]) =>
        this.#appliedHeaders[name] !== value ||
        (isReplaced && !(name in reply.headers) && !BODY_HEADERS.includes(name)),
    );
    const cookies = addedCookies.filter(
      (cookie, position) =>
        position >= this.#appliedCookies || (isReplaced && !reply.cookies?.includes(cookie)),
    );
    return reply.withHeaders(Object.fromEntries(headers), cookies.length > 0 ? cookies : undefined);
  }
}

/** Node has no `Response` of status 101, so an upgrade is shown as a 200 with its `Upgrade` header. */
function toResponse(reply: Reply): Response {
  const { status, body } = reply;
  const headers = headerPairs(reply);
  if (status === 101)
    return new Response(null, { headers: [...headers, ["upgrade", "websocket"]] });
  const shown = body instanceof LiveBody ? unopened(body) : body;
  return new Response(hasContent(status) ? shown : null, { status, headers });
}

function unopened(body: LiveBody): ReadableStream<Bytes> {
  let reader: ReadableStreamDefaultReader<Bytes> | undefined;
  return lazyStream({
    async pull(controller) {
      reader ??= body.toStream().getReader();
      const { done, value } = await reader.read();
      if (done) controller.close();
      else controller.enqueue(value);
    },
    cancel: (reason) => (reader ? reader.cancel(reason) : body.discard()),
  });
}

/** The reply with its first body, if the answer still has that. It then keeps its length, and its fast way out. */
function withLentBody(answer: unknown, { reply, response }: Loan): Reply | undefined {
  if (!(answer instanceof Response) || answer.bodyUsed) return undefined;
  if (answer !== response && answer.body !== response.body) return undefined;
  if (reply.status === 101) {
    const isUpgrade = answer.status === 200 && answer.headers.has("upgrade");
    return isUpgrade ? headOf(101, answer.headers).withoutHeaders(["upgrade"]) : undefined;
  }
  // A clone has left the response one half of the stream.
  const body = reply.body instanceof ReadableStream ? answer.body : reply.body;
  if (body instanceof ReadableStream && body.locked) return undefined;
  return headOf(answer.status, answer.headers).withBody(body);
}
