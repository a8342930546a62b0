export const HELP: string = `Usage: soklet-ts <command> [options]

soklet-ts init --target node|bun|deno|workers
  Writes a small working project into the current folder. It keeps your own files and scripts.

soklet-ts hash <folder>
  Writes name.<HASH>.ext copies of the folder's files, a manifest and a browser script.
  --prefix <path>    the URL path under which the folder is served (/)
  --script <file>    the browser script's place in the folder (hashed-urls.js)

soklet-ts archive --target node|bun|deno|workers
  Bundles the app and its static files into a zip that needs only the runtime.
  --app <file>       the module that exports app (app.ts, app.js, or either in src)
  --entry <file>     your own module that starts the app
  --out <file>       the zip (<name>-<target>.zip)
  --static <folder>[=<prefix>]
                     a static root, or "none"; may be repeated (by default, the app is asked)
  --include <path>   another file or folder; may be repeated
  --config <file>    options and hooks (soklet.config.js, .mjs or .ts, if there is one)

Exit codes: 0 done, 1 failed, 2 wrong usage.
`;
