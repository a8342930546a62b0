import { Validator } from "@seriousme/openapi-schema-validator";
import { toStandardJsonSchema } from "@valibot/to-json-schema";
import { type } from "arktype";
import * as v from "valibot";
import { expect, test } from "vitest";
import { z } from "zod";
import { createApp, del, get, post, t } from "../index.ts";
import { openApi } from "./index.ts";

const ok = () => null;
const describeRoutes = (...routes) => openApi(createApp({ routes }), { title: "T", version: "1" });

test("paths that differ only in their names become one", () => {
  const { paths } = describeRoutes(
    get("/a/*", ok),
    get("/a/:id", ok),
    del("/a/{key}", { params: { key: t.int } }, ok),
  );
  expect(Object.keys(paths)).toEqual(["/a/{id}"]);
  expect(paths["/a/{id}"].delete.parameters).toMatchObject([
    { name: "id", schema: { type: "integer" } },
  ]);
});

test("a schema keeps its other members when one has no JSON form", () => {
  const { paths } = describeRoutes(
    post("/", { body: z.object({ name: z.string(), at: z.coerce.date() }) }, ok),
  );
  expect(paths["/"].post.requestBody.content["application/json"].schema.properties).toEqual({
    name: { type: "string" },
    at: { type: "string", format: "date-time" },
  });
});

test("a default is written as it would be sent", () => {
  const query = { big: t.bigint.default(1n), at: t.instant.default(new Date(0)) };
  const { parameters } = describeRoutes(get("/", { query }, ok)).paths["/"].get;
  expect(parameters.map(({ schema }) => schema.default)).toEqual(["1", "1970-01-01T00:00:00.000Z"]);
});

test("a security scheme that is not defined is a clear error", () => {
  expect(() => describeRoutes(get("/", { doc: { security: [{ oauth: [] }] } }, ok))).toThrow(
    'GET / names the security scheme "oauth"',
  );
});

const schemaOf = ({ content }) => Object.values(content)[0].schema;

test("a schema with an id is one component, however often it is used", async () => {
  const User = z.object({ name: z.string() }).meta({ id: "User" });
  const document = describeRoutes(
    get("/all", { doc: { responses: { 200: z.array(User) } } }, ok),
    post("/one", { body: User, doc: { responses: { 200: User } } }, ok),
    post("/team", { body: z.object({ lead: User }) }, ok),
  );
  expect(Object.keys(document.components.schemas)).toEqual(["Problem", "User"]);
  expect(schemaOf(document.paths["/one"].post.requestBody)).toEqual({
    $ref: "#/components/schemas/User",
  });
  expect(await new Validator().validate(document)).toEqual({ valid: true });
});

test("an id whose output differs from its input, or that is taken, gets a second name", () => {
  const User = z.object({ role: z.string().default("guest") }).meta({ id: "User" });
  const Team = z.object({ lead: User }).meta({ id: "Team" });
  const Problem = z.object({ task: z.string() }).meta({ id: "Problem" });
  const { schemas } = describeRoutes(
    post("/", { body: Team, doc: { responses: { 200: Team, 201: Problem } } }, ok),
  ).components;
  expect(Object.keys(schemas).sort()).toEqual([
    "Problem",
    "ProblemOutput",
    "Team",
    "TeamOutput",
    "User",
    "UserOutput",
  ]);
  expect(schemas.TeamOutput.properties.lead.$ref).toBe("#/components/schemas/UserOutput");
});

test.for([
  z.object({ name: z.string().trim(), at: z.date(), big: z.bigint() }),
  toStandardJsonSchema(
    v.object({ name: v.pipe(v.string(), v.trim()), at: v.date(), big: v.bigint() }),
  ),
  type({ name: "string.trim", at: "Date", big: "bigint" }),
])("a trimmed text, a date and a bigint are strings in library %#", (schema) => {
  const { responses } = describeRoutes(get("/", { doc: { responses: { 200: schema } } }, ok)).paths[
    "/"
  ].get;
  const text = { type: "string" };
  expect(schemaOf(responses[200]).properties).toMatchObject({
    name: text,
    at: { ...text, format: "date-time" },
    big: text,
  });
});

test.for([
  { image: z.file().optional() },
  z.object({ images: z.array(z.file()) }),
  v.object({ image: v.optional(v.file()) }),
  type({ image: "File" }),
])("form %#, which has a file schema, is multipart only", (form) => {
  const { requestBody } = describeRoutes(post("/", { form }, ok)).paths["/"].post;
  expect(Object.keys(requestBody.content)).toEqual(["multipart/form-data"]);
});

test("a whole schema gives a parameter for each of its names", () => {
  const inputs = {
    params: z.object({ id: z.coerce.number() }),
    query: z
      .object({ from: z.iso.date(), filter: z.object({ color: z.string() }).optional() })
      .refine(() => true),
    headers: v.object({ "x-key": v.string(), "x-more": v.optional(v.string()) }),
  };
  expect(
    describeRoutes(get("/{org}/{id}", inputs, ok)).paths["/{org}/{id}"].get.parameters,
  ).toMatchObject([
    { name: "org", in: "path", schema: { type: "string" } },
    { name: "id", in: "path", schema: { type: "number" } },
    { name: "from", in: "query", required: true, schema: { format: "date" } },
    { name: "filter", required: false, style: "deepObject" },
    { name: "x-key", in: "header", required: true },
    { name: "x-more", required: false },
  ]);
});
