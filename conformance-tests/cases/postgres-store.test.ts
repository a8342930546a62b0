import { readFileSync } from "node:fs";
import pg from "pg";
import { memoryBackplane } from "soklet-ts";
import { postgresBackplane, postgresSchemaSql } from "soklet-ts/postgres";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { serveRooms } from "../harness/in-process.ts";
import { ROOT } from "../harness/paths.ts";
import { startPostgres } from "../harness/postgres.ts";
import { describeWith } from "../harness/programs.ts";
import { startRelay } from "../harness/relay.ts";

describeWith("initdb", "the Postgres backplane", () => {
  let store;
  let schemas = 0;
  beforeAll(async () => {
    store = await startPostgres();
  });
  afterAll(() => store.remove());

  const newSchema = () => `test_${++schemas}`;
  const start = (options, appOptions) =>
    serveRooms(postgresBackplane({ url: store.url, schema: newSchema(), ...options }), appOptions);

  async function begin(mode = "") {
    const client = new pg.Client(store.url);
    await client.connect();
    onTestFinished(() => client.end());
    await client.query(`BEGIN ${mode}`);
    return client;
  }

  describe("in a transaction", () => {
    test("an event arrives if and only if that commits, also if it was not awaited", async () => {
      const rooms = await start();
      const stream = await rooms.listen("a");
      for (const ending of ["ROLLBACK", "COMMIT"]) {
        const transaction = await begin();
        for (const n of [1, 2]) rooms.send("a", `${ending} ${n}`, { transaction });
        await transaction.query(ending);
      }
      const crashed = await begin();
      await rooms.send("a", "crashed", { transaction: crashed });
      await crashed.end();
      await rooms.send("a", "after");
      await stream.expectData("COMMIT 1", "COMMIT 2", "after");
    });

    test("those that commit in any order skip no event and cause no gap", async () => {
      const rooms = await start();
      const streams = [await rooms.listen("a"), await rooms.listen("b")];
      const first = streams[0].lastEventId;
      const committed = [[], []];
      await Promise.all(
        Array.from({ length: 20 }, async (_, n) => {
          const transaction = await begin();
          await transaction.query("SELECT txid_current(), pg_sleep(random() / 20)");
          const id = await rooms.send("ab"[n % 2], String(n), { transaction });
          await transaction.query("SELECT pg_sleep(random() / 100)");
          if (n % 3 !== 0) committed[n % 2].push({ id, data: String(n) });
          await transaction.query(n % 3 === 0 ? "ROLLBACK" : "COMMIT");
        }),
      );
      await expect.poll(() => streams.map(({ events }) => events)).toEqual(committed);
      await (await rooms.listen("a", first)).expectData(...streams[0].data());
    });

    test("an open one holds up neither readers of its new path nor other paths, and later events wait for it", async () => {
      const rooms = await start({ connections: 1 });
      const transaction = await begin("ISOLATION LEVEL REPEATABLE READ");
      await rooms.send("new", "first", { transaction, key: "k" });
      const stream = await rooms.listen("new");
      const waiting = rooms.send("new", "second");
      await rooms.send("other", "through");
      expect(stream.data()).toEqual([]);
      await transaction.query("COMMIT");
      await waiting;
      expect(await rooms.send("new", "again", { key: "k" })).toBeDefined();
      await rooms.send("new", "third");
      await stream.expectData("first", "second", "third");
    });

    test("a pool is refused, and so is any transaction on another backplane", async () => {
      await expect((await start()).send("a", "x", { transaction: new pg.Pool() })).rejects.toThrow(
        "not a pool",
      );
      const inMemory = await serveRooms(memoryBackplane());
      await expect(inMemory.send("a", "x", { transaction: await begin() })).rejects.toThrow(
        "Only postgresBackplane",
      );
    });
  });

  test("instances that start at once make the tables once, and each uses five connections at most", async () => {
    const schema = newSchema();
    const all = await Promise.all(
      Array.from({ length: 6 }, () => start({ schema, client: { application_name: schema } })),
    );
    const streams = await Promise.all(Array.from({ length: 60 }, (_, n) => all[n % 6].listen(n)));
    await Promise.all(streams.map((_, n) => all[(n + 1) % 6].send(n, "hello")));
    for (const stream of streams) await stream.expectData("hello");
    expect(
      Number(
        store.sql(`SELECT count(*) FROM pg_stat_activity WHERE application_name = '${schema}'`),
      ),
    ).toBeLessThanOrEqual(30);
  });

  test("any text comes back unchanged, on a long path and in a database that is not UTF-8", async () => {
    store.sql("CREATE DATABASE latin ENCODING 'LATIN1' TEMPLATE template0");
    const rooms = await start({ url: store.url.replace(/postgres$/, "latin") });
    const name = crypto.getRandomValues(new Uint32Array(400)).join("");
    const stream = await rooms.listen(name);
    const text = `\0 \\u0000 '"\\ ż😀 ${"x".repeat(50_000)}`;
    const { broadcast, comment } = rooms.app.broadcaster(`/rooms/${name}`);
    expect(await broadcast({ data: text, id: "%😀" }, { key: "😀".repeat(128) })).toBe("%😀");
    await comment(text);
    await broadcast({ data: "next" });
    await stream.expectData(text, "next");
    await expect.poll(() => stream.comments).toEqual([text]);
    await (await rooms.listen(name, "%😀")).expectData("next");
  });

  test("live clients get a burst that is longer than history, which is then trimmed", {
    timeout: 60_000,
  }, async () => {
    const schema = newSchema();
    const rooms = await start({ schema, timeoutMs: 1000 }, { sse: { historyEvents: 3 } });
    const stream = await rooms.listen("a");
    const texts = Array.from({ length: 1500 }, (_, n) => String(n));
    await Promise.all(texts.map((text) => rooms.send("a", text)));
    await stream.expectData(...texts);
    await expect
      .poll(() => store.sql(`SELECT count(*) FROM ${schema}.events`), {
        timeout: 30_000,
        interval: 500,
      })
      .toBe("3");
  });

  test("what has expired is deleted, and its ids then give a gap", async () => {
    const schema = newSchema();
    const rooms = await start({ schema, timeoutMs: 1000 });
    const before = await rooms.app.broadcaster("/rooms/a").position();
    await rooms.send("a", "old");
    const tables = ["events", "heads", "paths"].map((table) => `${schema}.${table}`);
    for (const table of tables) store.sql(`UPDATE ${table} SET expires_at = now()`);
    await expect
      .poll(() => tables.map((table) => store.sql(`SELECT count(*) FROM ${table}`)), {
        interval: 300,
      })
      .toEqual(["0", "0", "0"]);
    await (await rooms.listen("a", before)).expectData("(gap)");
  });

  test("events arrive without any notice, with a warning that names listenUrl", async () => {
    // Notices stay within a database, so this one listens as vainly as it would behind a pooler.
    const rooms = await start({
      listenUrl: store.url.replace(/postgres$/, "template1"),
      timeoutMs: 600,
    });
    const stream = await rooms.listen("a");
    await rooms.send("a", "polled");
    await stream.expectData("polled");
    await expect.poll(() => rooms.logs).toEqual([expect.stringContaining("listenUrl")]);
  });

  test("a write that times out never lands after a later one", async () => {
    const link = await startRelay(store.url);
    const rooms = await start({
      url: store.url.replace(/:\d+/, `:${new URL(link.url).port}`),
      timeoutMs: 400,
      connections: 1,
    });
    await rooms.send("a", "e1");
    link.block(["up"]);
    await expect(rooms.send("a", "e2")).rejects.toThrow("could not be stored");
    link.unblock();
    await expect.poll(() => rooms.send("a", "e3").catch(() => undefined)).toBeDefined();
    link.mend();
    await rooms.send("a", "e4");
    expect((await rooms.app.broadcaster("/rooms/a").history()).map(({ data }) => data)).toEqual([
      "e1",
      "e3",
      "e4",
    ]);
  });

  test("a user that may not create the schema is told so, and works once it is migrated", async () => {
    const schema = newSchema();
    store.sql("CREATE USER app PASSWORD 'unused'");
    const options = {
      url: store.url.replace("postgres@", "app@"),
      schema,
      client: { password: async () => "unused" },
    };
    await expect(start(options)).rejects.toThrow(/Cannot use Postgres: .*postgresSchemaSql/);
    for (const _twice of [1, 2]) store.sql(postgresSchemaSql({ schema }));
    store.sql(
      `GRANT USAGE ON SCHEMA ${schema} TO app; GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA ${schema} TO app`,
    );
    const rooms = await start(options);
    const stream = await rooms.listen("a");
    await rooms.send("a", "through");
    await stream.expectData("through");
    expect(store.sql(`SELECT epoch FROM ${schema}.heads`)).toMatch(/^\d+\/00000001$/);
  });

  test("a later format, and a server that is not there, are refused at start", async () => {
    const schema = newSchema();
    store.sql(`${postgresSchemaSql({ schema })} UPDATE ${schema}.format SET version = 2`);
    await expect(start({ schema })).rejects.toThrow("has format 2");
    const gone = await startRelay(store.url);
    gone.cut();
    await expect(start({ url: gone.url })).rejects.toThrow("Cannot use Postgres");
  });

  test("a sample of format 1 opens whole", async () => {
    const schema = newSchema();
    store.sql(
      readFileSync(`${ROOT}/conformance-tests/formats/postgres-1.sql`, "utf8").replaceAll(
        "sample",
        schema,
      ),
    );
    const rooms = await start({ schema });
    await (await rooms.listen("a", "1-0000000a")).expectData("one", "żółć");
    await (await rooms.listen("a", "own")).expectData("żółć");
    expect(await rooms.send("a", "again", { key: "k" })).toBe("1790000000000002-0000000b");
  });
});
