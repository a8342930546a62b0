// All that adapters may import of the core. It is not published: none of it is a promise to users.

export { type App, pipelineOf } from "./app.ts";
export { builtinModule } from "./base/builtin-module.ts";
export { type Bytes, concatBytes } from "./base/bytes.ts";
export { clock } from "./base/clock.ts";
export { type Deadline, MAX_TIMER_MS, startTimerDeadline } from "./base/deadline.ts";
export { attempt, ignore, type MaybePromise, within } from "./base/maybe-promise.ts";
export { refuseUnknown } from "./base/options.ts";
export { Ring } from "./base/ring.ts";
export { Semaphore } from "./base/semaphore.ts";
export { setupError } from "./base/setup-error.ts";
export { lazyStream, streamOf } from "./base/streams.ts";
export type { Capabilities } from "./contract/capabilities.ts";
export type { MetricsCollector } from "./contract/collector.ts";
export type { WebSocketOptions } from "./contract/connection-options.ts";
export type { Env } from "./contract/context.ts";
export { BACKPLANE_HEALTH, takesWebSocketAt } from "./exchange/services.ts";
export type { Settings } from "./exchange/settings.ts";
export { readFailureOf } from "./exchange/unreadable.ts";
export type { Deliver, DeliveryView } from "./exchange/views.ts";
export { BadRequestError, HttpError } from "./http/errors.ts";
export { oncePerFixed } from "./http/fixed-headers.ts";
export { headerEntries, headerLinesExceed, readHeader } from "./http/header-lines.ts";
export { isValidHost } from "./http/host.ts";
export { normalizeAddress } from "./http/ip-address.ts";
export { LimitError, type Limits } from "./http/limits.ts";
export { LiveBody, type Sink } from "./http/live-body.ts";
export { isJson, parseMediaType, URL_ENCODED } from "./http/media-type.ts";
export {
  type BodySource,
  type BodyStream,
  isFetchMethod,
  type StreamedBody,
} from "./http/message.ts";
export { isNative, markNative } from "./http/native-stream.ts";
export { plainProblem } from "./http/problem.ts";
export { hasContent, Reply } from "./http/reply.ts";
export { fetchBody } from "./http/reply-body.ts";
export { buildRequest, toBodyInit } from "./http/request-message.ts";
export { methodLabel, routeLabel, statusClassLabel } from "./metrics/labels.ts";
export { monitorOf } from "./metrics/monitor.ts";
export { canonicalPath } from "./paths/canonical-path.ts";
export {
  abandonUpgrade,
  type BuildResponse,
  buildResponse,
  deliverResponse,
  headerPairs,
  responseInit,
} from "./pipeline/deliver.ts";
export { Lifecycle } from "./pipeline/lifecycle.ts";
export { LEAVE_WATCH_MS } from "./pipeline/outlive-client.ts";
export { Pipeline } from "./pipeline/pipeline.ts";
export {
  type Backplane,
  type BackplaneListener,
  type CheckedEvent,
  chain,
  chainUnlessKnown,
  costOf,
  createNonce,
  EVENT_OVERHEAD_BYTES,
  firstPosition,
  GAP_EVENT,
  PAGE_BYTES,
  type Page,
  type Retention,
  type StoredEvent,
  type Subscription,
  sequenceOf,
  toPage,
} from "./platform/backplane.ts";
export { capabilitiesOf, FETCH_CAPABILITIES } from "./platform/capabilities.ts";
export { CopiedHeadersIncoming, FetchIncoming, type Host } from "./platform/fetch-incoming.ts";
export type { FileContent, FileSource, FoundFile } from "./platform/file-source.ts";
export type { Incoming } from "./platform/incoming.ts";
export { Leases } from "./platform/leases.ts";
export { PendingWork } from "./platform/pending-work.ts";
export type { Platform } from "./platform/platform.ts";
export type { RateLimitStore } from "./platform/rate-limit-store.ts";
export { RunningWork } from "./platform/running-work.ts";
export {
  ABNORMAL,
  TOO_LARGE,
  TRY_AGAIN_LATER,
  type Upgrade,
  WEBSOCKET_OPTIONS,
} from "./platform/upgrade.ts";
export { JSON_HEADERS } from "./responses/to-reply.ts";
