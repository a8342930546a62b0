import { Validator } from "@seriousme/openapi-schema-validator";
import { ClientError, createClient } from "soklet-ts/client";
import { describe, expect, test } from "vitest";
import { onEveryRuntime } from "../harness/suite.ts";

const ANN = { authorization: "ann" };
const PUBLIC_USER = { id: 1, friends: [{ id: 2 }] };

onEveryRuntime({ fixture: "shipping", hasFormat: true }, (server) => {
  describe("a guard", () => {
    test("adds to state, and runs once although a group, the route and another guard list it", async () => {
      const { json } = await server.get("/guarded/twice", { authorization: "root" });
      expect(json).toEqual({ user: { name: "root" }, isAdmin: true });
      expect(await server.notes("guard:/guarded/twice")).toHaveLength(1);
      expect((await server.get("/guarded/twice", ANN)).status).toBe(403);
    });

    test("refuses before the inputs are read", async () => {
      const send = (headers) => server.post("/guarded/body", "{", "application/json", headers);
      expect((await send()).status).toBe(401);
      expect((await send(ANN)).status).not.toBe(401);
    });

    test("can be called by another interceptor", async () => {
      expect((await server.get("/guarded/called", { authorization: "root" })).json.isAdmin).toBe(
        true,
      );
      expect((await server.get("/guarded/called")).status).toBe(401);
    });

    test.for(
      Object.entries({
        false: 500,
        null: 500,
        instance: 500,
        error: 403,
        response: 402,
        redirect: 302,
        nothing: 200,
      }),
    )("that returns %s gives a %i", async ([kind, status]) => {
      expect((await server.get(`/guarded/outcome/${kind}`)).status).toBe(status);
    });

    test("works on event streams, sockets and decorators", async () => {
      await (await server.listen("/guarded/events", { headers: ANN })).expectData("ann");
      await (await server.socket("/guarded/socket", { headers: ANN })).expectMessages("ann");
      expect((await server.get("/guarded/decorated", ANN)).json).toEqual({ name: "ann" });
      expect((await server.get("/guarded/events")).status).toBe(401);
      await expect(server.socket("/guarded/socket")).rejects.toThrow("401");
      expect((await server.get("/guarded/decorated")).status).toBe(401);
    });
  });

  describe("declared responses", () => {
    test.for([
      "by/zod",
      "by/valibot",
      "by/arktype",
      "by/async",
      "answer/instance",
      "answer/thrown-success",
    ])("strip undeclared fields at any depth: %s", async (path) => {
      expect((await server.get(`/declared/${path}`)).json).toEqual(PUBLIC_USER);
    });

    test("send what the schema puts out, always as JSON", async () => {
      const read = async (path) => (await server.get(`/declared/${path}`)).json;
      expect(await read("list")).toEqual([PUBLIC_USER]);
      expect(await read("changed")).toEqual({ at: "1970-01-01T00:00:00.000Z", n: 2, d: 3 });
      expect(await read("null")).toBe(null);
      expect(await read("string")).toBe("a");
      expect(await read("only-errors")).toEqual({ any: "thing" });
    });

    test("keep a result's status and headers", async () => {
      const kept = await server.get("/declared/answer/headers");
      expect([kept.json, kept.headers["x-kept"]]).toEqual([PUBLIC_USER, "yes"]);
      for (const kind of ["conflict", "thrown-conflict"]) {
        const { status, json } = await server.get(`/declared/answer/${kind}`);
        expect([status, json]).toEqual([409, { field: "name" }]);
      }
      expect((await server.get("/declared/answer/redirect")).status).toBe(302);
    });

    test.for([
      "answer/wrong",
      "answer/wrong-conflict",
      "answer/undeclared",
      "answer/response",
      "answer/thrown-response",
      "answer/text",
      "answer/nothing",
      "throwing",
      "no-guard",
    ])("make a mismatch a logged 500 that shows nothing: %s", async (path) => {
      const { status, json } = await server.get(`/declared/${path}`);
      expect([status, json]).toEqual([500, { reasons: ["Internal Server Error"] }]);
      const [{ error }] = await server.logs(`/declared/${path}`);
      expect(error).toContain("does not match responses");
      expect(error).not.toContain("secret");
    });

    test("give their status to json() without one, and to an interceptor's envelope", async () => {
      expect(await server.post("/declared/located")).toMatchObject({
        status: 201,
        headers: { location: "/1" },
      });
      expect(await server.post("/declared/wrapped")).toMatchObject({
        status: 201,
        json: { data: PUBLIC_USER },
      });
      expect((await server.post("/declared/wrapped-result")).status).toBe(500);
    });

    test("keep the status of an HttpError, and warn once that its body is not the declared one", async () => {
      const path = "/declared/answer/http-error";
      expect([(await server.get(path)).status, (await server.get(path)).status]).toEqual([
        409, 409,
      ]);
      expect(await server.logs(path)).toHaveLength(1);
    });
  });

  describe("the client", () => {
    test("gives a union by status from safe calls", async () => {
      const { safe } = createClient(server.url);
      const create = (n) => safe.post("/declared/created", { query: { n } });
      expect(await create(1)).toEqual({ ok: true, status: 201, data: PUBLIC_USER });
      expect(await create(0)).toEqual({ ok: true, status: 204, data: undefined });
      expect(await safe.post("/declared/accepted")).toEqual({
        ok: true,
        status: 202,
        data: undefined,
      });
      expect(await create("x")).toEqual({ ok: false, status: 422, error: { reasons: ["n"] } });
      expect(await safe.get("/declared/answer/conflict")).toEqual({
        ok: false,
        status: 409,
        error: { field: "name" },
      });
    });

    test("throws errors that carry the parsed body, in the middle of a stream too", async () => {
      const client = createClient(server.url);
      const refusal = await client.get("/nowhere").catch((error) => error);
      expect(refusal).toBeInstanceOf(ClientError);
      expect(refusal).toMatchObject({ status: 404, body: { reasons: ["Not Found"] } });
      await expect(Array.fromAsync(await client.get("/failing-events"))).rejects.toMatchObject({
        status: 409,
        body: { reasons: ["Conflict"] },
      });
    });
  });

  test("the app's error format holds for early refusals and time-outs", async () => {
    for (const path of ["/%ff", `/?${"a".repeat(9000)}`, "/slow", "/echo"]) {
      const { headers, json } = await server.get(path);
      expect([headers["content-type"], Object.keys(json)]).toEqual([
        "application/json",
        ["reasons"],
      ]);
    }
  });

  test("OpenAPI has the guards' security, the declared responses and the app's errors", async () => {
    const { json: document } = await server.get("/openapi.json");
    expect(await new Validator().validate(structuredClone(document))).toEqual({ valid: true });
    const { paths, components } = document;
    expect(paths["/guarded/twice"].get.security).toEqual([{ bearer: ["admin"] }]);
    expect(paths["/guarded/twice"].get.responses).toHaveProperty("401");
    expect(paths["/guarded/twice"].get.responses).toHaveProperty("403");
    expect(paths["/limited/key"].get.responses).toHaveProperty("429");
    expect(paths["/text"].get.security).toBeUndefined();
    const { responses } = paths["/declared/created"].post;
    expect(Object.keys(responses)).toEqual(["201", "204", "422", "default"]);
    expect(responses[201].content["application/json"].schema.required).toEqual(["id", "friends"]);
    expect(components.responses.Problem.content).toMatchObject({
      "application/json": { schema: { required: ["reasons"] } },
    });
  });
});
