import { app } from "./h3-app.ts";

export default { fetch: app.fetch };
