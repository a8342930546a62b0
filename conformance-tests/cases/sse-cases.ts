import { EventSource } from "eventsource";
import { expect, onTestFinished, test } from "vitest";

let roomCount = 0;

/** A path that no other case uses, and the ways to use it. */
export function openRoom(server) {
  const path = `/live/rooms/r${++roomCount}`;
  const room = {
    path,
    key: `room-${roomCount}`,
    listen: (query = "", options = {}) =>
      server.listen(`${path}?key=${room.key}&${query}`, options),
    resume: (lastEventId, query = "") => room.listen(query, { lastEventId }),
    /** Broadcasts texts or events, and gives their ids. */
    send: (...items) => server.broadcast(path, ...items),
    burst: (count, bytes) => server.post(`/send/burst?path=${path}&count=${count}&bytes=${bytes}`),
    expectClients: (count) =>
      expect
        .poll(async () => (await server.get(`/send/about?path=${path}`)).json.clients)
        .toBe(count),
    expectCloses: (...reasons) => expect.poll(() => server.notes(room.key)).toEqual(reasons),
  };
  return room;
}

export const numbers = (from, to) => Array.from({ length: to - from }, (_, n) => String(from + n));

/** What holds on every backplane. The fixture must keep 200 events, and beat every 100 ms. */
export function defineBroadcastCases(server) {
  test("every client of the path gets each event, with the id that broadcast gave", async () => {
    const [room, other] = [openRoom(server), openRoom(server)];
    const streams = [await room.listen(), await room.listen()];
    const elsewhere = await other.listen();
    await room.expectClients(2);

    const ids = await room.send(
      { event: "note", data: { a: [1] }, retry: 500 },
      { data: "own", id: "é-7" },
    );
    await other.send("separate");
    for (const stream of streams) {
      await expect
        .poll(() => stream.events)
        .toEqual([
          { event: "note", id: ids[0], data: '{"a":[1]}' },
          { id: "é-7", data: "own" },
        ]);
      expect(stream.retry).toBe(500);
    }
    expect(ids[1]).toBe("é-7");
    await elsewhere.expectData("separate");
  });

  test("any data is one event, live and replayed, with its line ends as LF", async () => {
    const room = openRoom(server);
    const [start] = await room.send("start");
    const live = await room.listen();
    await room.send("a\rb\r\nc\nd", "  spaces", "", "\n", "\n\nid: forged\n\n", "\ufeff🙂\0");
    const expected = ["a\nb\nc\nd", "  spaces", "", "\n", "\n\nid: forged\n\n", "\ufeff🙂\0"];
    await live.expectData(...expected);
    await (await room.resume(start)).expectData(...expected);
  });

  test("broadcasts and comments keep their order without being awaited", async () => {
    const room = openRoom(server);
    const stream = await room.listen();
    await server.post(
      `/send/ignored?path=${room.path}`,
      JSON.stringify(numbers(0, 150).map((data) => ({ data }))),
      "application/json",
    );
    await stream.expectData(...numbers(0, 150));
    await room.send({ comment: "one\ndata: two" }, "after");
    await stream.expectData(...numbers(0, 150), "after");
    expect(stream.comments.filter(Boolean)).toEqual(["one", "data: two"]);
  });

  test("a client that drops before its first event still resumes", async () => {
    const room = openRoom(server);
    const first = await room.listen();
    await expect.poll(() => first.lastEventId).toBeDefined();
    first.close();
    await room.expectClients(0);
    await room.send("missed");
    await (await room.resume(first.lastEventId, "act=report")).expectData(
      '{"resumed":true}',
      "missed",
    );
  });

  test("a client that resumes while publishing goes on gets exactly what it missed, then live", async () => {
    const room = openRoom(server);
    const ids = await room.send(...numbers(0, 20));
    const joining = [];
    for (const n of numbers(20, 60)) {
      if (n % 8 === 0) joining.push(room.resume(ids[4]));
      await room.send(n);
    }
    for (const stream of await Promise.all(joining)) await stream.expectData(...numbers(5, 60));
  });

  test("history that is larger than a client's queue is replayed whole", async () => {
    const room = openRoom(server);
    const [start] = await room.send("start");
    await room.burst(60, 100_000);
    const stream = await room.resume(start);
    await expect.poll(() => stream.data().map((data) => data.trim())).toEqual(numbers(0, 60));
  });

  test("a client resumes from an id that the app gave", async () => {
    const room = openRoom(server);
    await room.send({ id: "é 1", data: "a" }, { id: "2", data: "b" });
    await (await room.resume("é 1")).expectData("b");
  });

  test.for([
    ["unknown", () => "nonsense"],
    ["of another path", async () => (await openRoom(server).send("x"))[0]],
    [
      "from a history that was lost",
      async (room) => (await room.send("a", "b"))[0].replace(/-.*/, "-00000000"),
    ],
    ["expired", async (room) => (await room.send(...numbers(0, 202)))[0]],
    [
      "used twice",
      async (room) => (await room.send({ id: "twice", data: "a" }, { id: "twice", data: "b" }))[0],
    ],
  ])("an id that is %s gives a gap, then live events", async ([, prepare]) => {
    const room = openRoom(server);
    const id = await prepare(room);
    const stream = await room.resume(id, "act=report");
    await expect.poll(() => stream.lastEventId).not.toBe(id);
    const afterHandshake = stream.lastEventId;
    await room.send("live");
    await stream.expectData("(gap)", '{"resumed":false}', "live");
    // A client that is cut off inside the handshake's events must get them again.
    expect(stream.events[0].id).toBeUndefined();
    await (await room.resume(afterHandshake)).expectData("live");
  });

  test("the oldest position in history still resumes", async () => {
    const room = openRoom(server);
    const [oldest] = await room.send(...numbers(0, 201));
    await (await room.resume(oldest)).expectData(...numbers(1, 201));
  });

  test("what a handshake sends comes first, and broadcasts during it are not lost", async () => {
    const room = openRoom(server);
    const opening = room.listen(`hello=1&hello=2&hello=3&gate=${room.key}`);
    await expect.poll(() => server.notes(`waiting:${room.key}`)).toHaveLength(1);
    await room.send("a", "b");
    await Promise.all([server.openGate(room.key), room.send("c")]);
    await room.send("d");
    await (await opening).expectData("1", "2", "3", "a", "b", "c", "d");
  });

  test("a filter and a transform apply to live and replayed events", async () => {
    const room = openRoom(server);
    const [start] = await room.send({ data: { to: [], text: "" } });
    const [ann, everyone] = [await room.listen("only=ann&shout=1"), await room.listen()];
    const ids = await room.send(
      ...["ann", "bob", "ann", "bob"].map((name) => ({ data: { to: [name], text: `hi ${name}` } })),
    );
    await ann.expectData("HI ANN", "HI ANN");
    await expect.poll(() => everyone.events).toHaveLength(4);
    expect(ann.events.map(({ id }) => id)).toEqual([ids[0], ids[2]]);
    await expect.poll(() => ann.lastEventId).toBe(ids[3]);
    await (await room.resume(start, "only=bob&shout=1")).expectData("HI BOB", "HI BOB");
  });

  test("when a client leaves, the count returns to 0 and its clean-up runs once", async () => {
    const room = openRoom(server);
    const stream = await room.listen();
    await room.send("mid-stream");
    await stream.expectData("mid-stream");
    stream.close();
    await room.expectClients(0);
    await room.expectCloses("client_left");
    expect(await room.send("nobody")).toEqual([expect.stringMatching(/^\d+-/)]);
    expect(await server.logs(room.path)).toEqual([]);
  });

  test("one broadcast reaches event streams and WebSockets, which resume and unsubscribe too", async () => {
    const room = openRoom(server);
    const follow = (query = "") => server.socket(`/ws/follow?path=${room.path}&${query}`);
    const [stream, socket] = [await room.listen(), await follow()];
    await socket.expectMessages("following");
    await room.expectClients(2);

    const ids = await room.send("a", { comment: "skipped" }, { event: "score", data: { n: 1 } });
    const messages = [
      { event: "message", id: ids[0], data: "a" },
      { event: "score", id: ids[2], data: { n: 1 } },
    ].map((each) => JSON.stringify(each));
    await stream.expectData("a", '{"n":1}');
    await socket.expectMessages("following", ...messages);

    const [resumed, lost] = [
      await follow(`after=${ids[0]}`),
      await follow("after=unknown&names=yes"),
    ];
    await expect
      .poll(() => resumed.messages.filter((text) => text !== "following"))
      .toEqual([messages[1]]);
    await lost.expectMessages("gap", "following");
    socket.send("stop");
    resumed.close();
    lost.client.terminate();
    await room.expectClients(1);
  });

  test("history gives the events that are kept, oldest first, however many pages they fill", async () => {
    const room = openRoom(server);
    const history = async () => (await server.get(`/send/history?path=${room.path}`)).json;
    expect(await history()).toEqual([]);

    const [id] = await room.send({ event: "note", data: { a: [1] } }, { data: "own", id: "é-7" });
    expect(await history()).toEqual([
      { event: "note", data: { a: [1] }, id },
      { data: "own", id: "é-7" },
    ]);

    const texts = numbers(0, 230).map((number) => number.padEnd(4000));
    const ids = await room.send(...texts);
    expect(await history()).toEqual(texts.map((data, n) => ({ data, id: ids[n] })).slice(-200));
  });

  test("the client cannot name the beginning of history as its last event", async () => {
    const room = openRoom(server);
    await room.send("old");
    await (await room.resume("0-00000000")).expectData("(gap)");
  });

  test("the eventsource package reconnects and misses nothing", async () => {
    const room = openRoom(server);
    const received = [];
    let connection;
    const mayConnect = Promise.withResolvers();
    const source = new EventSource(server.url + room.path, {
      async fetch(url, init) {
        if (connection) await mayConnect.promise;
        connection = new AbortController();
        const response = await fetch(url, {
          ...init,
          signal: AbortSignal.any([init.signal, connection.signal]),
        });
        return response;
      },
    });
    onTestFinished(() => source.close());
    source.onmessage = ({ data }) => received.push(data);

    await room.expectClients(1);
    await room.send({ data: "before", retry: 10 });
    await expect.poll(() => received).toEqual(["before"]);
    connection.abort(new Error("cable pulled"));
    await room.expectClients(0);
    await room.send("while away");
    mayConnect.resolve();
    await room.send("after");
    await expect.poll(() => received).toEqual(["before", "while away", "after"]);
  });
}
