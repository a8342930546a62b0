import { createServer } from "node:http";
import { Session } from "node:inspector/promises";

// Our server, and beside it one whose answer is a CPU profile of the next seconds.

await import(`./${process.env.PROFILED}.ts`);

const session = new Session();
session.connect();

createServer(async (req, res) => {
  await session.post("Profiler.enable");
  await session.post("Profiler.setSamplingInterval", { interval: 250 });
  await session.post("Profiler.start");
  await new Promise((resolve) => setTimeout(resolve, Number(req.url?.slice(1))));
  res.end(JSON.stringify((await session.post("Profiler.stop")).profile));
}).listen(Number(process.env.PROFILER_PORT), "127.0.0.1");
