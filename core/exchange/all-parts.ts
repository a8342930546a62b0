import { all } from "../base/maybe-promise.ts";
import type { AppScope, ServerAware } from "./seam.ts";

/** An app's parts and its observers, as one. */
export function allPartsOf({
  singletons: parts,
  settings: { hooks },
}: AppScope): Required<ServerAware> {
  return {
    attach(platform) {
      for (const part of parts) part.attach?.(platform);
    },
    async start(platform) {
      const starts = parts.map((part) => part.start?.(platform));
      // All end before one's failure is thrown, so that nothing is still starting when it is released.
      await Promise.allSettled(starts);
      await Promise.all(starts);
    },
    didStart: (server) =>
      all([...parts.map((part) => part.didStart?.(server)), hooks.didStartServer?.(server)]),
    willStop(server) {
      hooks.willStopServer?.(server);
      for (const part of parts) part.willStop?.(server);
    },
    async detach(platform) {
      await Promise.all(parts.map((part) => part.detach?.(platform)));
    },
    async didStop(server) {
      // Mounted apps first, since they may use what the outer one closes here.
      await Promise.all(parts.map((part) => part.didStop?.(server)));
      await hooks.didStopServer?.(server);
    },
  };
}
