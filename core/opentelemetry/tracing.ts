import {
  type Attributes,
  context as activeContext,
  createContextKey,
  propagation,
  ROOT_CONTEXT,
  type Span,
  SpanKind,
  SpanStatusCode,
  type TextMapGetter,
  TraceFlags,
  type Tracer,
  type Context as TraceScope,
  trace,
} from "@opentelemetry/api";
import { andThen } from "../base/maybe-promise.ts";
import type { Middleware, RouteInfo } from "../contract/context.ts";
import type { FeatureView } from "../exchange/seam.ts";
import type { Message } from "../http/message.ts";
import { builtInMiddleware } from "../pipeline/built-in-middleware.ts";
import { requestAttributes, responseAttributes, routeAttribute } from "./attributes.ts";

/** Set while one of our spans is active, so that a mounted app or a route tool nests in it. */
const WITHIN_REQUEST = /* @__PURE__ */ createContextKey("soklet-ts request");

const HEADERS: TextMapGetter<Message> = {
  get: (message, name) => message.header(name.toLowerCase()),
  keys: (message) => message.headerEntries().map(([name]) => name),
};

/**
 * Middleware that makes a server span for each request, which is active in the handler. List it first.
 *
 * @example
 * createApp({ routes: [], middleware: [openTelemetryTracing()] });
 */
export function openTelemetryTracing(tracer: Tracer = trace.getTracer("soklet-ts")): Middleware {
  return builtInMiddleware((exchange, next) => {
    const parent = parentOf(exchange);
    // Looked up ahead of routing, since samplers decide by it.
    const route = exchange.app.findRoute(exchange.message.method, exchange.path)?.info;
    const attributes = attributesOf(exchange, route);
    const span = tracer.startSpan(
      nameOf(attributes, route),
      { kind: SpanKind.SERVER, attributes },
      parent,
    );
    const scope = trace.setSpan(parent, span).setValue(WITHIN_REQUEST, true);
    return andThen(activeContext.with(scope, next), (reply) => {
      const matched = exchange.route?.info;
      if (matched !== undefined && matched !== route) span.updateName(nameOf(attributes, matched));
      end(span, exchange, reply.status);
      return reply;
    });
  });
}

/** Any other active span is the one in which the server was started, and not this request's parent. */
function parentOf({ message, context }: FeatureView): TraceScope {
  const active = activeContext.active();
  if (active.getValue(WITHIN_REQUEST)) return active;
  const extracted = propagation.extract(ROOT_CONTEXT, message, HEADERS);
  // An SDK that has registered no propagator should still continue the caller's trace.
  const sent = propagation.fields().length === 0 ? context.trace : undefined;
  if (sent === undefined) return extracted;
  const traceFlags = sent.sampled ? TraceFlags.SAMPLED : TraceFlags.NONE;
  const { traceId, parentId: spanId } = sent;
  return trace.setSpanContext(extracted, { traceId, spanId, traceFlags, isRemote: true });
}

function attributesOf({ context, message }: FeatureView, route: RouteInfo | undefined): Attributes {
  const { hostname, port, protocol } = context.url;
  const request = requestAttributes({ method: context.method, url: context.url, route });
  return {
    ...request,
    ...(request["http.request.method"] === "_OTHER" && {
      "http.request.method_original": context.method,
    }),
    ...(route && routeAttribute(route)),
    "url.path": context.path,
    "server.address": hostname,
    "server.port": Number(port || (protocol === "https:" ? 443 : 80)),
    "client.address": context.clientAddress,
    "user_agent.original": message.header("user-agent"),
  };
}

function nameOf(attributes: Attributes, route: RouteInfo | undefined): string {
  const method = String(attributes["http.request.method"]).replace("_OTHER", "HTTP");
  return route ? `${method} ${route.path}` : method;
}

function end(span: Span, { context, errors }: FeatureView, status: number): void {
  span.setAttributes(responseAttributes(context, status));
  if (status >= 500) {
    span.setStatus({ code: SpanStatusCode.ERROR });
    for (const error of errors)
      span.recordException(error instanceof Error ? error : String(error));
  }
  span.end();
}
