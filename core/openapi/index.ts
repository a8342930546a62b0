export { type OpenApiDocument, type OpenApiOptions, openApi } from "./document.ts";
export { openApiRoute } from "./route.ts";
