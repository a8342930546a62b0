import { registerHooks } from "node:module";

// Loaded with --import, it changes pieces of the built library as Node reads it.
const changes = JSON.parse(process.env.BUG);

registerHooks({
  load(url, context, next) {
    const loaded = next(url, context);
    const { file, from, to } = changes.find((each) => url.endsWith(each.file)) ?? {};
    if (file === undefined) return loaded;
    const source = String(loaded.source);
    if (!source.includes(from)) throw new Error(`${file} no longer has ${from}`);
    return { ...loaded, source: source.replace(from, to) };
  },
});
