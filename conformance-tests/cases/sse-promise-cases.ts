import { expect, test } from "vitest";
import { numbers, openRoom } from "./sse-cases.ts";

const parsed = ({ messages }) =>
  messages.filter((text) => text.startsWith("{")).map((text) => JSON.parse(text));

/** More of what holds on every backplane. The fixture must keep 200 events, and send no heartbeat. */
export function definePromiseCases(server) {
  const spared = (count) => numbers(0, count).map(() => ({ data: { to: ["other"] } }));

  test("a client that was spared more events than history holds resumes without a gap", async () => {
    const room = openRoom(server);
    const stream = await room.listen("only=me");
    await room.send(...spared(150));
    const ids = await room.send(...spared(150), { comment: "busy" });
    await expect.poll(() => stream.lastEventId).toBe(ids[149]);
    stream.close();
    await room.send({ data: { to: ["me"] } });
    await (await room.resume(stream.lastEventId, "only=me")).expectData('{"to":["me"]}');
  });

  test("a socket that drops before its first event has a position to resume from", async () => {
    const room = openRoom(server);
    const follow = (query) => server.socket(`/ws/follow?path=${room.path}&positions=yes&${query}`);
    const first = await follow("");
    await expect.poll(() => parsed(first)).toEqual([{ event: "position", id: expect.any(String) }]);
    first.close();
    const [id] = await room.send("missed");
    const second = await follow(`after=${parsed(first)[0].id}`);
    await expect.poll(() => parsed(second)).toEqual([{ event: "message", id, data: "missed" }]);
  });

  test("a format that selects events swallows no gap, and its client's position moves on", async () => {
    const room = openRoom(server);
    const socket = await server.socket(
      `/ws/follow?path=${room.path}&only=score&positions=yes&after=unknown`,
    );
    await expect.poll(() => socket.messages).toContain("following");
    const [id] = await room.send("skipped");
    await expect
      .poll(() => parsed(socket))
      .toMatchObject([{ event: "gap" }, { event: "position", id }]);
  });

  test("follow, stop and follow repeats nothing, and several paths are told apart", async () => {
    const [room, other] = [openRoom(server), openRoom(server)];
    const [first] = await room.send("a", "b");
    const socket = await server.socket(`/ws/follow?path=${room.path}&after=${first}`);
    const events = () => parsed(socket).map(({ data, path }) => [data, path]);
    await expect.poll(events).toEqual([["b", undefined]]);
    socket.send("stop");
    await room.expectClients(0);
    await room.send("c");
    socket.send("again");
    await expect.poll(events).toHaveLength(2);

    socket.send(other.path);
    await other.expectClients(1);
    await other.send("d");
    await expect.poll(events).toEqual([
      ["b", undefined],
      ["c", undefined],
      ["d", other.path],
    ]);
  });
}
