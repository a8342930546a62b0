import { createApp, type Middleware } from "soklet-ts";
import { accessLog, csrf, etag, secureHeaders } from "soklet-ts/middleware";
import { openApiRoute } from "soklet-ts/openapi";
import { openTelemetryTracing } from "soklet-ts/opentelemetry";
import { logIn, logOut, showMe, signUp } from "./accounts.ts";
import { addBookmark, listBookmarks, removeBookmark } from "./bookmarks.ts";
import "./env.ts";
import { errors } from "./errors.ts";
import { securitySchemes } from "./session.ts";
import { mcpEndpoint } from "./tools.ts";

// Lets a client name the line of the access log that belongs to its request.
const requestIdHeader: Middleware = async ({ requestId }, next) => {
  const response = await next();
  response.headers.set("X-Request-Id", requestId);
  return response;
};

export const app = createApp({
  // csrf comes after the headers, so that its refusals have them too.
  middleware: [
    openTelemetryTracing(),
    accessLog(),
    requestIdHeader,
    secureHeaders(),
    csrf(),
    etag(),
  ],
  errors,
  routes: [
    signUp,
    logIn,
    logOut,
    showMe,
    listBookmarks,
    addBookmark,
    removeBookmark,
    mcpEndpoint,
    openApiRoute("/openapi.json", {
      title: "Bookmarks",
      version: "1.0.0",
      securitySchemes,
      page: "/docs",
    }),
  ],
});
