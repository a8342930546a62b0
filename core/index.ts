export { type App, createApp, type FetchOptions } from "./app.ts";
export type { Bytes } from "./base/bytes.ts";
export type { Logger } from "./base/logger.ts";
export type { AppOptions } from "./contract/app-options.ts";
export type { BodyReader } from "./contract/body-reader.ts";
export type { BackplaneHealth, Broadcaster, BroadcastOptions } from "./contract/broadcaster.ts";
export type { Capabilities } from "./contract/capabilities.ts";
export type { McpCall, MetricsCollector } from "./contract/collector.ts";
export type { SseOptions, WebSocketOptions } from "./contract/connection-options.ts";
export type {
  Context,
  Env,
  Interceptor,
  Middleware,
  RouteContext,
  RouteInfo,
  RouteMeta,
  State,
} from "./contract/context.ts";
export type { ErrorFormat } from "./contract/error-format.ts";
export type { SseEvent } from "./contract/events.ts";
export type { Guard, GuardDoc } from "./contract/guard.ts";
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
export type {
  HistogramSnapshot,
  Metrics,
  MetricsSnapshot,
  SnapshotTextOptions,
} from "./contract/metrics.ts";
export type { LifecycleObserver, ResponseInfo, ServerInfo } from "./contract/observers.ts";
export type { WithStatus } from "./contract/responses.ts";
export type { RouteDoc } from "./contract/route-doc.ts";
export type { Group, Routes } from "./contract/routes.ts";
export type { SseCloseReason, SseConnection } from "./contract/sse-connection.ts";
export type { ApiWriter, PageWriter } from "./contract/writers.ts";
export { currentContext } from "./exchange/current-context.ts";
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
export { defaultMetrics, disabledMetrics } from "./metrics/default-collector.ts";
export { metricsRoute } from "./metrics/metrics-route.ts";
export type { Backplane } from "./platform/backplane.ts";
export { errorFormat } from "./responses/error-format.ts";
export {
  binary,
  type JsonResult,
  json,
  type PageResult,
  page,
  redirect,
} from "./responses/results.ts";
export { guard } from "./routing/guard.ts";
export { type MountOptions, mount } from "./routing/mount.ts";
export {
  del,
  get,
  group,
  type HandlerContext,
  head,
  options,
  patch,
  post,
  put,
  type Route,
  route,
} from "./routing/route.ts";
export type { SseControls } from "./sse/controls.ts";
export { type EventStream, eventStream } from "./sse/event-stream.ts";
export { type MemoryBackplaneOptions, memoryBackplane } from "./sse/memory-backplane.ts";
export { sse } from "./sse/sse-route.ts";
export type { EntityTagResolver } from "./static/entity-tags.ts";
export { type FileResult, file } from "./static/file-result.ts";
export { type StaticFiles, type StaticFilesOptions, staticFiles } from "./static/static-files.ts";
export { type ValueConverter, ValueConverterRegistry } from "./values/converter-registry.ts";
export type { FormPart } from "./values/form-part.ts";
export type { InputType } from "./values/input-type.ts";
export { t } from "./values/t.ts";
export type { Socket, SocketClose, WebSocketEndpoint } from "./websocket/endpoint.ts";
export { websocket } from "./websocket/websocket-route.ts";
