import type { Deadline } from "../base/deadline.ts";
import type { DeliveryView } from "../exchange/views.ts";
import { CLIENT_LEFT, plainProblem } from "../http/problem.ts";
import type { Reply } from "../http/reply.ts";
import type { Leaseholder } from "../platform/leases.ts";

/** To listen for a client that leaves is costly, and most requests have ended by this time. */
export const LEAVE_WATCH_MS = 1000;

/**
 * For platforms that drop a request's work when its client leaves. The handler gets the time that
 * `waitUntil` allows, and the request ends well within it, so that nothing stays counted. If the
 * request is killed instead, its lease expires.
 */
export function outliveClient(
  exchange: DeliveryView,
  handling: Promise<unknown>,
  answer: (reply: Reply) => void,
  holder: Leaseholder,
): Deadline {
  const { incoming } = exchange;
  const { leases } = incoming.platform;
  incoming.platform.waitUntil(handling);

  const renew = (): void => {
    leases?.renew(holder, LEAVE_WATCH_MS);
    deadline = exchange.startDeadline(LEAVE_WATCH_MS, renew);
  };
  leases?.renew(holder, LEAVE_WATCH_MS);
  let deadline = exchange.startDeadline(LEAVE_WATCH_MS, () => {
    renew();
    incoming.onDisconnect(() => {
      exchange.disconnect();
      answer(plainProblem(CLIENT_LEFT));
    });
  });
  return {
    cancel() {
      deadline.cancel();
      leases?.release(holder);
    },
  };
}
