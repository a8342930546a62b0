import { serve } from "../../../dist/adapters/node/index.js";
import { postgresBackplane } from "../../../dist/adapters/postgres/index.js";
import { redisBackplane } from "../../../dist/adapters/redis/index.js";
import { address } from "../../servers/process.ts";
import { app } from "./broadcast-app.ts";

const options = JSON.parse(process.env.BACKPLANE ?? "null");
const connect = options?.url?.startsWith("postgres") ? postgresBackplane : redisBackplane;
await serve(app, { ...address, backplane: options ? connect(options) : undefined });
