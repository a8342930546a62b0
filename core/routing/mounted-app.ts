import { all, type MaybePromise } from "../base/maybe-promise.ts";
import type { ServerInfo } from "../contract/observers.ts";
import { allPartsOf } from "../exchange/all-parts.ts";
import type { AppScope, FeatureView, ServerAware } from "../exchange/seam.ts";
import {
  BACKPLANE_HEALTH,
  createDisconnectors,
  FAILURE_REWRITER,
  offerWebSockets,
  subrequest,
} from "../exchange/services.ts";
import { isNative } from "../http/native-stream.ts";
import type { Reply } from "../http/reply.ts";
import { fetchBody } from "../http/reply-body.ts";
import { AddressedIncoming, hostWithin } from "../platform/fetch-incoming.ts";
import type { Platform } from "../platform/platform.ts";
import { ABNORMAL, WEBSOCKET_OPTIONS } from "../platform/upgrade.ts";

/** The apps that one app has mounted. Each hears of the servers as if it had been given to them itself. */
export class MountedApps implements ServerAware {
  /** Each with what is taken off its paths. An app that is mounted twice is known by its first place. */
  readonly prefixes: Map<AppScope, string> = new Map();
  readonly #platforms = new WeakMap<Platform, Map<AppScope, Platform>>();

  attach(platform: Platform): void {
    const views = [...this.prefixes].map(([app, prefix]): [AppScope, Platform] => [
      app,
      { ...platform, pathPrefix: (platform.pathPrefix ?? "") + encodeURI(prefix) },
    ]);
    this.#platforms.set(platform, new Map(views));
    for (const [app, view] of views) allPartsOf(app).attach(view);
  }

  async start(platform: Platform): Promise<void> {
    for (const [app, view] of this.#platforms.get(platform) ?? [])
      await allPartsOf(app).start(view);
  }

  didStart(server: ServerInfo): unknown {
    return all([...this.prefixes.keys()].map((app) => allPartsOf(app).didStart(server)));
  }

  willStop(server: ServerInfo): void {
    for (const app of this.prefixes.keys()) allPartsOf(app).willStop(server);
  }

  async detach(platform: Platform): Promise<void> {
    for (const [app, view] of this.#platforms.get(platform) ?? [])
      await allPartsOf(app).detach(view);
  }

  async didStop(server: ServerInfo): Promise<void> {
    for (const app of this.prefixes.keys()) await allPartsOf(app).didStop(server);
  }
}

export const createMountedApps = (): MountedApps => new MountedApps();

export function adoptApp(outer: AppScope, inner: AppScope, prefix: string): void {
  const { prefixes } = outer.singleton(createMountedApps);
  if (!prefixes.has(inner)) prefixes.set(inner, prefix);
  for (const each of inner.singleton(createDisconnectors))
    outer.singleton(createDisconnectors).add(each);
  const rewriter = inner.find(FAILURE_REWRITER);
  if (rewriter !== undefined) outer.offer(FAILURE_REWRITER, rewriter);
  const health = inner.find(BACKPLANE_HEALTH);
  if (health !== undefined && !outer.find(BACKPLANE_HEALTH)) outer.offer(BACKPLANE_HEALTH, health);
  const sockets = inner.find(WEBSOCKET_OPTIONS);
  if (sockets !== undefined) offerWebSockets(outer, sockets);
}

/** The outer app's request, as a mounted app sees it. */
class MountedIncoming extends AddressedIncoming {
  readonly rawTarget: string;
  readonly #outer: FeatureView;

  constructor(request: Request, outer: FeatureView) {
    super(request, hostWithin(outer.incoming), outer.context.clientAddress);
    this.canUpgrade = outer.incoming.canUpgrade === true;
    this.rawTarget = outer.context.rawTarget;
    this.#outer = outer;
  }

  /** The adapter corrects what its runtime makes of some headers. */
  override header(name: string): string | undefined {
    return this.#outer.message.header(name);
  }

  override retain(): void {
    this.#outer.incoming.retain();
  }

  cutStalled(): void {
    this.#outer.incoming.cutStalled?.();
  }
}

/** Runs a mounted app's whole pipeline, and makes its reply the outer route's result. */
export function callApp(
  inner: AppScope,
  request: Request,
  outer: FeatureView,
): MaybePromise<Reply> {
  return subrequest(inner, new MountedIncoming(request, outer), (reply, exchange) => {
    const { upgrade, handlersSocket } = exchange;
    outer.handlersSocket = handlersSocket;
    if (reply.status === 101 && upgrade !== undefined) {
      outer.upgrade = upgrade;
      outer.setConnection({
        isOpenedBy: ({ status }) => status === 101,
        discard: () => upgrade.closed(ABNORMAL, ""),
      });
    }
    const body = fetchBody(reply);
    if (!(body instanceof ReadableStream) || isNative(body)) exchange.didWrite();
    return reply.withBody(body);
  });
}
