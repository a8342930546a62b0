import type { StandardSchemaV1 } from "@standard-schema/spec";
import type { Jsonified } from "../base/jsonified.ts";
import type { SseEvent } from "../contract/events.ts";
import type { Member, NoInputs } from "../contract/inputs.ts";
import type { ErrorStatus, StatusOf } from "../contract/responses.ts";
import type { PlaceholdersOf } from "../contract/route-types.ts";
import type { Reply } from "../http/reply.ts";
import type { JsonResult, PageResult } from "../responses/results.ts";
import type { EventStream } from "../sse/event-stream.ts";
import type { FileResult } from "../static/file-result.ts";
import type { SentValueOf, ValueOf } from "../values/input-type.ts";

// biome-ignore lint/suspicious/noConfusingVoidType: a handler without a return gives void
type Nothing = null | undefined | void;

/** What a client gets of a handler's result. Where only the handler knows the content type, it is `unknown`. */
export type Received<Result> = unknown extends Result
  ? unknown
  : Result extends Nothing
    ? undefined
    : Result extends string
      ? Result
      : Result extends number | boolean | bigint | Date | PageResult
        ? string
        : Result extends JsonResult<infer Model>
          ? [StatusOf<Result>] extends [ErrorStatus]
            ? never
            : Jsonified<Model>
          : Result extends EventStream<infer Event>
            ? AsyncIterable<ReceivedEvent<Event>>
            : Result extends
                  | Response
                  | Reply
                  | FileResult
                  | FormData
                  | Blob
                  | ArrayBuffer
                  | ArrayBufferView
                  | ReadableStream
                  | AsyncIterable<unknown>
              ? unknown
              : Result extends URLSearchParams
                ? string
                : Result extends readonly unknown[] | { toJSON(): object }
                  ? Jsonified<Result>
                  : "toString" extends keyof Result
                    ? string
                    : Jsonified<Result>;

interface Arrived<Name, Data> {
  readonly event: Name;
  readonly data: Data;
  /** What to resume from after this event. */
  readonly id: string | undefined;
  /** On a stream that follows several paths: the one that the event is from. */
  readonly path?: string;
}

type ReceivedEvent<Event> =
  Event extends SseEvent<infer Data>
    ? Arrived<Event extends { event: infer Name } ? Name : "message", Jsonified<Data>>
    : never;

/** The events of an SSE route. Without declared ones, the data is the text as it was sent. */
export type ReceivedEventsOf<In> = In extends { readonly events: infer Events }
  ?
      | { [Name in keyof Events]: Arrived<Name, Jsonified<ValueOf<Events[Name]>>> }[keyof Events]
      | Arrived<"gap", string>
  : Arrived<string, string>;

type SentFields<Fields> = Fields extends StandardSchemaV1
  ? StandardSchemaV1.InferInput<Fields>
  : {
      [Name in keyof Fields as undefined extends SentValueOf<Fields[Name]>
        ? never
        : Name]: SentValueOf<Fields[Name]>;
    } & {
      [Name in keyof Fields as undefined extends SentValueOf<Fields[Name]>
        ? Name
        : never]?: SentValueOf<Fields[Name]>;
    };

/** One member of the options: required if anything in it is, and refused if the route has nothing there. */
type Part<Key extends string, Values> = keyof Values extends never
  ? { readonly [Name in Key]?: undefined }
  : NoInputs extends Values
    ? { readonly [Name in Key]?: Values }
    : { readonly [Name in Key]: Values };

type BodyPart<In> = In extends { readonly body: infer Body }
  ? undefined extends SentValueOf<Body>
    ? { readonly body?: SentValueOf<Body> }
    : { readonly body: SentValueOf<Body> }
  : { readonly body?: undefined };

type SentParams<Path extends string, Declared> = Declared extends StandardSchemaV1
  ? {
      [Name in PlaceholdersOf<Path>]: Name extends keyof StandardSchemaV1.InferInput<Declared>
        ? NonNullable<StandardSchemaV1.InferInput<Declared>[Name]>
        : string;
    }
  : {
      [Name in PlaceholdersOf<Path>]: Name extends keyof Declared
        ? NonNullable<SentValueOf<Declared[Name]>>
        : string;
    };

/** The values that a call of a route takes. A browser sends its own cookies, so those are never required. */
export type CallValues<Path extends string, In> = Part<
  "params",
  SentParams<Path, Member<In, "params">>
> &
  Part<"query", SentFields<Member<In, "query">>> &
  Part<"headers", SentFields<Member<In, "headers">> & Readonly<Record<string, unknown>>> &
  Part<"cookies", Partial<SentFields<Member<In, "cookies">>>> &
  Part<"form", SentFields<Member<In, "form">>> &
  BodyPart<In> & { readonly signal?: AbortSignal };

/** The options of a call, which may be left out if nothing in them is required. */
export type CallArguments<Options> = NoInputs extends Options
  ? [options?: Options]
  : [options: Options];
