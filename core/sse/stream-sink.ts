import type { Bytes } from "../base/bytes.ts";
import type { StreamView } from "../exchange/views.ts";
import type { LiveBody } from "../http/live-body.ts";

export function openAsStream(body: LiveBody, exchange: StreamView): ReadableStream<Bytes> {
  let isWanted = false;
  return new ReadableStream<Bytes>(
    {
      start(controller) {
        body.open({
          write(bytes) {
            // enqueue() may call pull(), which must not start another write inside this one.
            isWanted = true;
            controller.enqueue(bytes);
            isWanted = (controller.desiredSize ?? 0) > 0;
            return isWanted;
          },
          end: () => controller.close(),
          cut(isStalled) {
            controller.error(new Error("The event stream was cut"));
            if (isStalled) exchange.incoming.cutStalled?.();
          },
        });
      },
      pull() {
        if (!isWanted) body.resume();
      },
      cancel: () => exchange.disconnect(),
    },
    // One chunk may wait beside the one that the runtime is writing.
    { highWaterMark: 2 },
  );
}
