import { AsyncLocalStorage } from "node:async_hooks";
import process from "node:process";
import { setImmediate } from "node:timers";
import { type App, pipelineOf } from "../../core/app.ts";
import { refuseUnknown } from "../../core/base/options.ts";
import type { Capabilities } from "../../core/contract/capabilities.ts";
import type { Env } from "../../core/contract/context.ts";
import type { Lifecycle } from "../../core/pipeline/lifecycle.ts";
import type { Pipeline } from "../../core/pipeline/pipeline.ts";
import type { Host } from "../../core/platform/fetch-incoming.ts";
import type { FileSource } from "../../core/platform/file-source.ts";
import { PendingWork } from "../../core/platform/pending-work.ts";
import type { Platform } from "../../core/platform/platform.ts";
import { RunningWork } from "../../core/platform/running-work.ts";
import type { HostOptions } from "./server.ts";
import { startSweptDeadline } from "./swept-deadlines.ts";

/** What one runtime brings. */
export interface Abilities {
  readonly capabilities: Capabilities;
  readonly files: FileSource;
}

/** An app as it runs in one process, on one server. */
export class ProcessHost implements Host {
  readonly pipeline: Pipeline;
  readonly platform: Platform;
  readonly env: Env;
  readonly lifecycle: Lifecycle;
  readonly work: PendingWork = new PendingWork();
  readonly running: RunningWork = new RunningWork();

  constructor(app: App, { capabilities, files }: Abilities, options: HostOptions) {
    const { env = process.env, backplane, ...unknown } = options;
    refuseUnknown("option", unknown);
    this.pipeline = pipelineOf(app);
    this.platform = {
      capabilities,
      isolatesRequests: false,
      startDeadline: startSweptDeadline,
      nextTurn: (callback) => void setImmediate(callback),
      waitUntil: (work) => this.work.add(work),
      running: this.running,
      backplane,
      files,
      createAsyncContext: () => new AsyncLocalStorage(),
    };
    this.env = env;
    this.lifecycle = this.pipeline.attach(this.platform);
  }
}
