export { type App, createApp } from "./app.ts";
export type { Logger } from "./base/logger.ts";
export {
  disabledMetrics,
  type McpCall,
  type Metrics,
  type MetricsCollector,
} from "./contract/collector.ts";
export type {
  Context,
  Env,
  Interceptor,
  RouteContext,
  RouteInfo,
  RouteMeta,
  State,
} from "./contract/context.ts";
export type { Inputs, NoInputs } from "./contract/inputs.ts";
export {
  defaultInstanceProvider,
  type InstanceProvider,
  type Qualified,
  qualified,
  type ServiceKey,
  type ServiceParameter,
  type Token,
  token,
} from "./contract/instance-provider.ts";
export type { LifecycleObserver, ResponseInfo, ServerInfo } from "./contract/observers.ts";
export type { RouteDoc } from "./contract/route-doc.ts";
export type { SseCloseReason, SseConnection } from "./contract/sse-connection.ts";
export type { ApiWriter, PageWriter } from "./contract/writers.ts";
export { currentContext } from "./exchange/current-context.ts";
export type { AppOptions } from "./exchange/settings.ts";
export type { CookieOptions } from "./http/cookies.ts";
export type { CorsOptions } from "./http/cors.ts";
export {
  BadRequestError,
  ForbiddenError,
  HttpError,
  type InputIssue,
  InvalidInputError,
  MethodNotAllowedError,
  NotFoundError,
  UnauthorizedError,
} from "./http/errors.ts";
export { LimitError, type Limits } from "./http/limits.ts";
export type { Problem } from "./http/problem.ts";
export type { Reply } from "./http/reply.ts";
export type { TraceContext } from "./http/trace-context.ts";
export type { BodyReader } from "./inputs/body.ts";
export type { FormPart } from "./inputs/multipart-stream.ts";
export { defaultMetrics } from "./metrics/default-collector.ts";
export { metricsRoute } from "./metrics/metrics-route.ts";
export type { HistogramSnapshot, MetricsSnapshot } from "./metrics/snapshot.ts";
export type { SnapshotTextOptions } from "./metrics/snapshot-text.ts";
export type { Backplane } from "./platform/backplane.ts";
export type { Capabilities } from "./platform/capabilities.ts";
export type { Bytes } from "./platform/incoming.ts";
export {
  binary,
  type JsonResult,
  json,
  type PageResult,
  page,
  redirect,
} from "./responses/results.ts";
export { mount } from "./routing/mount.ts";
export {
  del,
  type Group,
  get,
  group,
  type HandlerContext,
  head,
  options,
  patch,
  post,
  put,
  type Route,
  type Routes,
  route,
} from "./routing/route.ts";
export type { Broadcaster } from "./sse/broadcaster.ts";
export type { SseEvent } from "./sse/event.ts";
export { type EventStream, eventStream } from "./sse/event-stream.ts";
export { type MemoryBackplaneOptions, memoryBackplane } from "./sse/memory-backplane.ts";
export type { SseOptions } from "./sse/options.ts";
export { type SseControls, sse } from "./sse/sse-route.ts";
export type { EntityTagResolver } from "./static/entity-tags.ts";
export { type FileResult, file } from "./static/file-result.ts";
export { type StaticFiles, type StaticFilesOptions, staticFiles } from "./static/static-files.ts";
export { type ValueConverter, ValueConverterRegistry } from "./values/converter-registry.ts";
export type { InputType } from "./values/input-type.ts";
export { t } from "./values/t.ts";
export type { Socket, SocketClose, WebSocketEndpoint } from "./websocket/endpoint.ts";
export type { WebSocketOptions } from "./websocket/options.ts";
export { websocket } from "./websocket/websocket-route.ts";
