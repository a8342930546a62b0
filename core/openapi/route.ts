import type { Context } from "../contract/context.ts";
import type { Inputs, NoInputs } from "../contract/inputs.ts";
import { exchangeOf } from "../exchange/request-context.ts";
import type { AppScope } from "../exchange/seam.ts";
import type { Reply } from "../http/reply.ts";
import { binary } from "../responses/results.ts";
import { mountPrefixOf } from "../routing/mount-prefix.ts";
import { endpointsOf, get, type Route } from "../routing/route.ts";
import { describeApp, type OpenApiOptions } from "./document.ts";
import { checkPageOptions, type OpenApiPageOptions, swaggerPage } from "./page.ts";

interface OpenApiRouteOptions extends OpenApiOptions, Pick<Inputs, "interceptors" | "meta"> {
  /** Also serves a page on which people can read and try the API: its path, or its options. */
  readonly page?: string | OpenApiPageOptions;
}

/**
 * Serves the document of the app that it is in.
 *
 * @example
 * createApp({ routes: [openApiRoute("/openapi.json", { title: "Shop", version: "1", page: "/docs" })] });
 */
export function openApiRoute<Path extends string>(
  path: Path,
  options: OpenApiRouteOptions,
): Route<`GET ${Path}`, NoInputs, Reply> {
  const { interceptors, meta, page, ...described } = options;
  const inputs = { interceptors, meta, doc: { hidden: true } };
  const texts = new WeakMap<AppScope, string>();

  function documentFor(context: Context): string {
    const { app } = exchangeOf(context);
    const text = texts.get(app) ?? JSON.stringify(describeApp(app, described));
    texts.set(app, text);
    const url = described.servers ? undefined : mountPrefixOf(context);
    return url ? `{"servers":${JSON.stringify([{ url }])},${text.slice(1)}` : text;
  }

  // Not through the API writer, which may wrap what it is given.
  const document = get(path, inputs, (context) => binary("application/json", documentFor(context)));
  if (page === undefined) return document;
  const shown = checkPageOptions(page);
  const browsable = get(shown.path, inputs, (context) =>
    swaggerPage(described.title, documentFor(context), shown),
  );
  return { endpoints: endpointsOf([document, browsable]) };
}
