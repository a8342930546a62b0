import { registerHooks } from "node:module";

// Loaded with --import, it changes one piece of the built library as Node reads it.
const { file, from, to } = JSON.parse(process.env.BUG);

registerHooks({
  load(url, context, next) {
    const loaded = next(url, context);
    if (!url.endsWith(file)) return loaded;
    const source = String(loaded.source);
    if (!source.includes(from)) throw new Error(`${file} no longer has ${from}`);
    return { ...loaded, source: source.replace(from, to) };
  },
});
