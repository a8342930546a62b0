import cluster from "node:cluster";
import process from "node:process";
import { setImmediate } from "node:timers";
import {
  type App,
  type Capabilities,
  type Env,
  type FileSource,
  type Host,
  type Lifecycle,
  PendingWork,
  type Pipeline,
  type Platform,
  pipelineOf,
  RunningWork,
  refuseUnknown,
} from "../../core/adapter.ts";
import type { HostOptions } from "./server.ts";
import { startSweptDeadline } from "./swept-deadlines.ts";

/** What one runtime brings. */
export interface Abilities {
  readonly capabilities: Capabilities;
  readonly files?: FileSource;
}

/** An app as it runs in one process, on one server. */
export class ProcessHost implements Host {
  readonly pipeline: Pipeline;
  readonly platform: Platform;
  readonly env: Env;
  readonly lifecycle: Lifecycle;
  readonly work: PendingWork = new PendingWork();
  readonly running: RunningWork = new RunningWork();

  constructor(
    app: App,
    { capabilities, files }: Abilities,
    options: HostOptions,
    sharesPort = false,
  ) {
    const { env = process.env, backplane, ...unknown } = options;
    refuseUnknown("option", unknown);
    this.pipeline = pipelineOf(app);
    this.platform = {
      capabilities,
      isolatesRequests: false,
      isOneOfSeveral: sharesPort || cluster.isWorker,
      startDeadline: startSweptDeadline,
      nextTurn: (callback) => void setImmediate(callback),
      waitUntil: (work) => this.work.add(work),
      running: this.running,
      backplane,
      files,
    };
    this.env = env;
    this.lifecycle = this.pipeline.attach(this.platform);
  }
}
