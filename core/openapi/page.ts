import { refuseUnknown } from "../base/options.ts";
import { setupError } from "../base/setup-error.ts";
import type { Reply } from "../http/reply.ts";
import { binary } from "../responses/results.ts";

/** Where the browsable page is, and where its script and style come from. */
export interface OpenApiPageOptions {
  readonly path: string;
  /** The URL of a folder with the files of `swagger-ui-dist`. A public CDN by default. */
  readonly assets?: string;
}

const CDN = "https://cdn.jsdelivr.net/npm/swagger-ui-dist@5.36.0";

/** So that a browser runs nothing else that the CDN might send. */
const CDN_HASHES: Readonly<Record<string, string>> = {
  "swagger-ui.css": "sha384-z/AtSaOHGn5MJ5auAHXUypohywlIWLBZo1jeGmhdpVIbCnFhxAH92cwdV41oyINc",
  "swagger-ui-bundle.js": "sha384-fUpRgC19yPykTqzdrUbdAg8NTiu16NEKf9U12J+IJWCg8/1mEI8f2+PEIz60Wyd+",
};

// Swagger UI would otherwise send the document's URL to a validator on the Internet.
const START = `SwaggerUIBundle({
  domNode: document.querySelector("main"),
  spec: JSON.parse(document.querySelector("#document").textContent),
  deepLinking: true,
  validatorUrl: null,
});`;

export function checkPageOptions(given: string | OpenApiPageOptions): OpenApiPageOptions {
  const { path, assets, ...unknown } = typeof given === "string" ? { path: given } : given;
  refuseUnknown("option of page", unknown);
  if (typeof path !== "string")
    throw setupError("SOKLET_INVALID_OPTION", 'page needs a path, such as "/docs"');
  return { path, assets: assets?.replace(/\/$/, "") };
}

/** The page holds the document, and has a policy of its own, which wins over that of `secureHeaders`. */
export function swaggerPage(
  title: string,
  document: string,
  { assets }: OpenApiPageOptions,
): Reply {
  const nonce = crypto.randomUUID();
  const source = (attribute: string, name: string): string =>
    assets === undefined
      ? `${attribute}="${CDN}/${name}" integrity="${CDN_HASHES[name]}" crossorigin nonce="${nonce}"`
      : `${attribute}="${escapeHtml(assets)}/${name}" nonce="${nonce}"`;
  const html = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escapeHtml(title)}</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" ${source("href", "swagger-ui.css")}>
<main></main>
<script type="application/json" id="document">${document.replaceAll("<", "\\u003c")}</script>
<script ${source("src", "swagger-ui-bundle.js")}></script>
<script nonce="${nonce}">${START}</script>
</html>`;
  // Calls may go to any server, since the document or an OAuth flow can name one.
  const policy = `default-src 'none'; script-src 'nonce-${nonce}'; style-src 'nonce-${nonce}'; img-src 'self' data: blob:; connect-src *; base-uri 'none'; frame-ancestors 'self'`;
  return binary("text/html; charset=utf-8", html, {
    headers: { "content-security-policy": policy },
  });
}

function escapeHtml(text: string): string {
  return text.replace(/[&<>"]/g, (char) => `&#${char.charCodeAt(0)};`);
}
