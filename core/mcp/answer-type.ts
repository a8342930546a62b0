import {
  INTERNAL_ERROR,
  isJSONRPCNotification,
  isJSONRPCRequest,
} from "@modelcontextprotocol/server";
import { type Bytes, utf8 } from "../base/bytes.ts";
import { EventReader } from "../client/event-reader.ts";
import { isEventStream } from "../http/media-type.ts";
import type { Message } from "../http/message.ts";
import { parseWeights, weightOfType } from "../http/negotiation.ts";
import { Reply } from "../http/reply.ts";

const JSON_TYPE = "application/json";
const EVENTS_TYPE = "text/event-stream";

/** The SDK serves only clients that name both types, and then picks one itself. */
export class AnswerType {
  readonly #takesJson: boolean;
  readonly #takesEvents: boolean;

  constructor(message: Message) {
    const accepted = parseWeights(message.header("accept") || "*/*");
    this.#takesJson = weightOfType(accepted, JSON_TYPE) > 0;
    // One who takes anything, as curl does, expects the plainer of the two where there is a choice.
    const isWildcardEnough = message.method === "GET" || !this.#takesJson;
    this.#takesEvents =
      (isWildcardEnough ? weightOfType(accepted, EVENTS_TYPE) : (accepted.get(EVENTS_TYPE) ?? 0)) >
      0;
  }

  /** Has the SDK accept the request, if its answer can be given in a type that the client takes. */
  prepare(request: Request): void {
    const canAnswer = this.#takesEvents || (this.#takesJson && request.method !== "GET");
    if (canAnswer) request.headers.set("accept", `${JSON_TYPE}, ${EVENTS_TYPE}`);
  }

  async convert(answer: Reply | Response): Promise<Reply | Response> {
    if (answer instanceof Reply || answer.body === null || !answer.ok) return answer;
    const withType = (type: string, body: BodyInit): Response => {
      const headers = new Headers(answer.headers);
      headers.set("content-type", type);
      headers.delete("content-length");
      return new Response(body, { status: answer.status, headers });
    };
    const eventsType = `${EVENTS_TYPE}; charset=utf-8`;
    if (isEventStream(answer)) {
      return this.#takesEvents
        ? withType(eventsType, answer.body)
        : withType(JSON_TYPE, toJson(answer.body));
    }
    if (this.#takesJson || !this.#takesEvents) return answer;
    return withType(eventsType, `event: message\ndata: ${await answer.text()}\n\n`);
  }
}

/** The answers in a stream, without its notifications. It is a stream too, since a call may take long. */
function toJson(events: ReadableStream<Uint8Array>): ReadableStream<Bytes> {
  const reader = new EventReader({});
  const answers: unknown[] = [];
  const send = (controller: TransformStreamDefaultController<Bytes>): void =>
    controller.enqueue(utf8.encode(JSON.stringify(answers.length === 1 ? answers[0] : answers)));
  return events.pipeThrough(
    new TransformStream<Uint8Array, Bytes>({
      transform(bytes, controller) {
        for (const { data } of reader.feed(bytes)) {
          const message: unknown = data ? JSON.parse(data as string) : undefined;
          if (message === undefined || isJSONRPCNotification(message)) continue;
          if (!isJSONRPCRequest(message)) {
            answers.push(message);
            continue;
          }
          const error = {
            code: INTERNAL_ERROR,
            message: `This call asks the client a question, so Accept must name ${EVENTS_TYPE}`,
          };
          answers.push({ jsonrpc: "2.0", id: null, error });
          send(controller);
          return controller.terminate();
        }
      },
      flush: send,
    }),
  );
}
