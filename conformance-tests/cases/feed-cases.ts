import { randomUUID } from "node:crypto";
import { ClientError, createClient } from "soklet-ts/client";
import { describe, expect, test } from "vitest";

export const newPath = (kind) => `/feeds/${kind}/${randomUUID()}`;
const postJson = (server, action, path, body) =>
  server.post(`/feeds/${action}?path=${path}`, JSON.stringify(body), "application/json");
export const pipe = (server, path, ...steps) => postJson(server, "pipe", path, steps);
export const piped = (server, path) =>
  expect.poll(async () => (await server.notes(`piped:${path}`))[0]);
const positionOf = async (server, path) => (await server.post(`/feeds/position?path=${path}`)).text;

/** Opens a stream, and waits until it has an id. */
export async function join(server, path, options) {
  const stream = await server.listen(path, options);
  await expect.poll(() => stream.lastEventId).toBeDefined();
  return stream;
}

/** What a browser can tell of each event: the path at the start of its id, and its data. */
const sourcesOf = ({ events }) =>
  events.map(({ id, event, data }) => [
    id.split(" ")[0],
    event === undefined || event === "snapshot" ? data : `(${event})`,
  ]);

export function defineFeedCases(server) {
  describe("where to start", () => {
    test("a page's position loses nothing before its stream opens, on a new path too", async () => {
      const path = newPath("topics");
      const first = await positionOf(server, path);
      const [id] = await server.broadcast(path, "one");
      expect(await positionOf(server, path)).toBe(id);
      await server.broadcast(path, "two");
      await (await server.listen(`${path}?lastEventId=${first}`)).expectData("one", "two");
      await (await server.listen(`${path}?lastEventId=${first}`, { lastEventId: id })).expectData(
        "two",
      );
    });

    test.for([
      ["", []],
      ["undefined", ["(gap)"]],
      ["%01key", ["(gap)"]],
      ["%ff%0a", ["(gap)"]],
    ])("the query's id %j gives %j", async ([id, first]) => {
      const path = newPath("topics");
      await postJson(server, "keyed", path, [{ key: "key", data: "old" }]);
      const stream = await join(server, `${path}?lastEventId=${id}`);
      await server.broadcast(path, "new");
      await stream.expectData(...first, "new");
    });

    test("a route's own history limit holds for its paths alone", async () => {
      for (const [kind, expected] of [
        ["short", ["(gap)"]],
        ["topics", ["b", "c", "d"]],
      ]) {
        const path = newPath(kind);
        const [lastEventId] = await server.broadcast(path, "a", "b", "c", "d");
        await (await server.listen(path, { lastEventId })).expectData(...expected);
      }
    });
  });

  test("a key stores an event once, also for requests at the same moment", async () => {
    const path = newPath("topics");
    const stream = await join(server, path);
    const retry = async (data) =>
      (await postJson(server, "keyed", path, [{ key: "order 7 ✓", data }])).json[0];
    const ids = [...(await Promise.all([retry("paid"), retry("paid")])), await retry("changed")];
    await server.broadcast(path, "later");
    await stream.expectData("paid", "later");
    expect(ids).toEqual(Array(3).fill(stream.events[0].id));
    expect((await postJson(server, "keyed", path, [{ key: "", data: "a" }])).status).toBe(500);
  });

  describe("many paths on one stream", () => {
    function feedOf(more = "") {
      const own = newPath("merged");
      return {
        own,
        url: (...paths) => `${own}?${paths.map((path) => `path=${path}`).join("&")}${more}`,
      };
    }
    const topics = (count) => Array.from({ length: count }, () => newPath("topics"));

    test("each event names its path, and any event's id resumes them all in another order", async () => {
      const [[a, b], { own, url }] = [topics(2), feedOf()];
      const stream = await join(server, url(a, b, a));
      const sent = [
        [a, "a1"],
        [b, "b1"],
        [own, "own"],
        [a, "a2"],
      ];
      for (const [count, [path, data]] of sent.entries()) {
        await server.broadcast(path, { data, id: data });
        await expect.poll(() => stream.events.length).toBe(count + 1);
      }
      expect(sourcesOf(stream)).toEqual(sent);

      const resumed = await server.listen(url(b, a), { lastEventId: stream.events[1].id });
      await expect.poll(() => sourcesOf(resumed).sort()).toEqual(sent.slice(2).sort());
    });

    test("a path that is new gets its snapshot, and one that is dropped is forgotten", async () => {
      const [[a, b, c], { own, url }] = [topics(3), feedOf("&snapshots=yes")];
      const first = await server.listen(url(a, b));
      await expect.poll(() => first.lastEventId?.split(";").length).toBe(4);
      const { lastEventId } = first;
      expect(first.data()).toEqual([a, b]);
      // A link that broke between the two snapshots.
      await (await server.listen(url(a, b), { lastEventId: first.events[0].id })).expectData(a, b);

      await server.broadcast(a, "dropped");
      await server.broadcast(b, "missed");
      const second = await server.listen(url(c, b), { lastEventId });
      await expect
        .poll(() => sourcesOf(second))
        .toEqual([
          [own, c],
          [b, "missed"],
        ]);
    });

    test("a gap names its path, and the others still resume", async () => {
      const [lost, kept, { own, url }] = [
        newPath("short"),
        newPath("topics"),
        feedOf("&snapshots=yes"),
      ];
      const first = await server.listen(url(lost, kept));
      await expect.poll(() => first.lastEventId?.split(";").length).toBe(4);
      const { lastEventId } = first;
      await server.broadcast(lost, "1", "2", "3");
      await server.broadcast(kept, "kept");
      const second = await server.listen(url(lost, kept), { lastEventId });
      await expect
        .poll(() => sourcesOf(second))
        .toEqual([
          [lost, "(gap)"],
          [own, lost],
          [kept, "kept"],
        ]);
      // Until the snapshot has arrived, the id stays in front of the gap.
      const third = await server.listen(url(lost, kept), { lastEventId: second.events[0].id });
      await third.expectData("(gap)", lost, "kept");
    });

    test("an id from another stream opens none of its paths", async () => {
      const [[secret, open], { url }] = [topics(2), feedOf()];
      const { lastEventId } = await join(server, url(secret, open));
      await server.broadcast(secret, "secret");
      await server.broadcast(open, "open");
      for (const forged of [lastEventId, lastEventId.replace(/^\S+/, secret)])
        await (await server.listen(url(open), { lastEventId: forged })).expectData("open");
    });

    test("a page's position starts the path that it is from, given in either way", async () => {
      const [a, b] = topics(2);
      const after = await positionOf(server, b);
      await server.broadcast(b, "early");
      await (await server.listen(feedOf(`&lastEventId=${after}`).url(a, b))).expectData("early");
      await (await server.listen(feedOf(`&after=${after}`).url(b))).expectData("early");
      await (await server.listen(feedOf(`&lastEventId=${after}`).url(a))).expectData("(gap)");
    });

    test("64 paths resume from one id of bounded length, and one more is refused", async () => {
      const [paths, { url }] = [topics(65), feedOf()];
      expect((await server.get(url(...paths))).json.detail).toContain("at most 64");
      paths.pop();
      const { lastEventId } = await join(server, url(...paths));
      expect(lastEventId.length).toBeLessThan(3000);
      await Promise.all(paths.map((path) => server.broadcast(path, path)));
      const resumed = await server.listen(url(...paths), { lastEventId });
      await expect.poll(() => resumed.data().sort()).toEqual(paths.toSorted());
    });

    test("a filter is told the path, and what it holds back still moves the id", async () => {
      const [spared, shown] = [newPath("short"), newPath("topics")];
      const { url } = feedOf(`&spare=${spared}`);
      const stream = await join(server, url(spared, shown));
      const last = (await server.broadcast(spared, "1", "2", "3", "4")).at(-1);
      await expect.poll(() => stream.lastEventId).toContain(last);
      await server.broadcast(shown, "shown");
      await stream.expectData("shown");
    });

    test("the typed client gets each event's path and value", async () => {
      const name = randomUUID();
      const path = `/feeds/topics/${name}`;
      const lastEventId = await positionOf(server, path);
      await server.broadcast(path, { event: "score", data: { points: 1 } });
      const events = createClient(server.url).events("/feeds/typed/{name}", {
        params: { name },
        lastEventId,
      });
      expect((await events.next()).value).toMatchObject({
        path,
        event: "score",
        data: { points: 1 },
      });
      await events.return();
    });

    test("a followed pipe ends its path, and not the stream", async () => {
      const [answer, other, { url }] = [newPath("answers"), newPath("topics"), feedOf()];
      await pipe(server, answer, "token");
      const stream = await server.listen(url(answer, other));
      await expect
        .poll(() => sourcesOf(stream))
        .toEqual([
          [answer, "token"],
          [answer, "(end)"],
        ]);
      await server.broadcast(other, "more");
      await (
        await server.listen(url(answer, other), { lastEventId: stream.events[1].id })
      ).expectData("more");
    });
  });

  describe("a pipe", () => {
    test("gives a reload and a second device the whole answer, then the rest live, and then a 204", async () => {
      const path = newPath("answers");
      const early = await join(server, path);
      await pipe(server, path, "one", "two", { gate: path.slice(-36) }, "three");
      await early.expectData("one", "two");
      const [reloaded, resumed] = [
        await server.listen(path),
        await server.listen(path, { lastEventId: early.events[0].id }),
      ];
      await reloaded.expectData("one", "two");
      await server.openGate(path.slice(-36));
      await piped(server, path).toBe("done");

      const late = await server.listen(path);
      const streams = [early, reloaded, late, resumed];
      await expect.poll(() => streams.map(({ ending }) => ending)).toEqual(Array(4).fill("ended"));
      expect(streams.map((stream) => stream.data().join())).toEqual([
        ...Array(3).fill("one,two,three"),
        "two,three",
      ]);
      for (const { lastEventId } of streams)
        expect((await server.get(path, { "last-event-id": lastEventId })).status).toBe(204);
      expect((await server.get(`/send/history?path=${path}`)).json).toEqual(
        early.events.map(({ id, data }) => ({ id, data })),
      );
    });

    test("keeps more events than the app's default, in order, and the typed client ends with it", async () => {
      const path = newPath("answers");
      await pipe(server, path, { count: 3000 });
      const events = await Array.fromAsync(createClient(server.url).events(path));
      expect(events.map(({ data }) => data)).toEqual(
        Array.from({ length: 3000 }, (_, n) => String(n)),
      );
    });

    test("without events ends its readers too", async () => {
      const path = newPath("answers");
      await pipe(server, path);
      expect(await Array.fromAsync(createClient(server.url).events(path))).toEqual([]);
    });

    test.for([
      [{ throws: "secret" }, { status: 500 }],
      [
        { throws: "Out of quota", status: 429 },
        { status: 429, detail: "Out of quota" },
      ],
      [{ id: "own", data: "x" }, { status: 500 }],
    ])("tells its readers of the failure %j, late ones too", async ([step, problem]) => {
      const path = newPath("answers");
      await pipe(server, path, "one", step);
      await piped(server, path).toMatch(step.throws ?? "id of its own");
      const stream = await server.listen(path);
      await expect.poll(() => stream.ending).toBe("ended");
      expect(stream.events).toMatchObject([{ data: "one" }, { event: "error" }]);
      expect(JSON.parse(stream.events[1].data)).toEqual({
        type: "about:blank",
        title: expect.any(String),
        ...problem,
      });
      expect((await server.get(path, { "last-event-id": stream.lastEventId })).status).toBe(204);
      await expect(Array.fromAsync(createClient(server.url).events(path))).rejects.toBeInstanceOf(
        ClientError,
      );
      expect(await server.logs(path)).toMatchObject([{ message: "A pipe failed" }]);
      expect(await server.notes(`produced:${path}`)).toEqual([true]);
    });

    test("is refused on a path that has had one", async () => {
      const path = newPath("answers");
      await pipe(server, path, "first");
      await piped(server, path).toBe("done");
      await pipe(server, path, "second");
      await expect
        .poll(() => server.notes(`piped:${path}`))
        .toEqual(["done", expect.stringContaining("already")]);
      await (await server.listen(path)).expectData("first");
    });

    test("whose start has left history gives a gap, the rest, and its end", async () => {
      const path = newPath("clipped");
      await pipe(server, path, "a", "b", "c", "d");
      await piped(server, path).toBe("done");
      const stream = await server.listen(path);
      await expect.poll(() => stream.ending).toBe("ended");
      expect(stream.data()).toEqual(["(gap)", "c", "d"]);
    });

    test("reaches a socket, with its end", async () => {
      const path = newPath("answers");
      await pipe(server, path, "one");
      const { messages } = await server.socket(`/feeds/socket?path=${path}`);
      await expect
        .poll(() => messages.map((text) => JSON.parse(text)))
        .toMatchObject([{ data: "one" }, { event: "end" }]);
    });

    test("is not needed for a route to start at the beginning, which tells when that is gone", async () => {
      const path = newPath("clipped");
      await server.broadcast(path, "a", "b", "c");
      await (await server.listen(path)).expectData("a", "b", "c");
      await server.broadcast(path, "d");
      await (await server.listen(path)).expectData("(gap)", "b", "c", "d");
    });
  });

  describe("ending a stream", () => {
    const disconnect = (user, more = "") => server.post(`/feeds/disconnect?user=${user}${more}`);
    const open = (user, more = "") => server.listen(`/feeds/private?user=${user}${more}`);
    const openSocket = (user, more = "") =>
      server.socket(`/feeds/private-socket?user=${user}${more}`);

    test("a tag ends its user's streams and sockets alone, and the guard then refuses", async () => {
      const [user, other] = [encodeURIComponent(`{ż}/${randomUUID()}`), randomUUID()];
      const [stream, socket, kept] = [await open(user), await openSocket(user), await open(other)];
      await disconnect(user, "&forGood=yes");
      await expect.poll(() => stream.ending).toBe("ended");
      expect(await socket.closed).toEqual({ code: 1008, reason: "disconnected" });
      expect((await open(user)).response.statusCode).toBe(401);
      await server.broadcast("/feeds/private", "still here");
      await kept.expectData("secret", "still here");
      expect(
        await server.metric("sse_stream_duration_seconds_count", { reason: "disconnected" }),
      ).toBeGreaterThan(0);
      expect((await server.get("/metrics")).text).toMatch(
        /soklet_websocket.*reason="disconnected"/,
      );
    });

    test("a client that comes back after the order is left alone", async () => {
      const user = randomUUID();
      await disconnect(user);
      const stream = await open(user);
      await server.broadcast("/feeds/private", "welcome");
      await stream.expectData("secret", "welcome");
    });

    test("an order between the guard and the tag is not missed", async () => {
      const [user, gates] = [randomUUID(), [randomUUID(), randomUUID()]];
      const opening = [open(user, `&gate=${gates[0]}`), openSocket(user, `&gate=${gates[1]}`)];
      for (const gate of gates)
        await expect.poll(() => server.notes(`waiting:${gate}`)).toEqual([true]);
      await disconnect(user);
      await Promise.all(gates.map(server.openGate));
      const [stream, socket] = await Promise.all(opening);
      await expect.poll(() => stream.ending).toBe("ended");
      expect([stream.data(), (await socket.closed).code]).toEqual([[], 1008]);
    });

    test("closeAt ends it at its time, or at once if that has passed", async () => {
      const user = randomUUID();
      const [soon, past] = [await open(user, "&inMs=300"), await open(user, "&inMs=-1")];
      expect(await (await openSocket(user, "&inMs=50")).closed).toEqual({
        code: 1008,
        reason: "expired",
      });
      await expect.poll(() => [soon.ending, past.ending]).toEqual(["ended", "ended"]);
      expect(past.data()).toEqual([]);
      expect(await server.notes(`closed:${user}`)).toEqual(["expired", "expired"]);
    });

    test("a later closeAt replaces an earlier one, and may be months away", async () => {
      const far = await open(randomUUID(), "&inMs=100&inMs=9000000000");
      const near = await open(randomUUID(), "&inMs=300");
      await expect.poll(() => near.ending).toBe("ended");
      expect(far.ending).toBeUndefined();
    });
  });

  test("follow() after the handshake says so", async () => {
    await (await server.listen("/feeds/late")).expectData(
      expect.stringContaining("only during the handshake"),
    );
  });
}
