import type { Inputs } from "../contract/inputs.ts";
import type { CompiledRoute } from "../exchange/seam.ts";
import type { Settings } from "../exchange/settings.ts";
import { MULTIPART, URL_ENCODED } from "../http/media-type.ts";
import { statusTitle } from "../http/status-titles.ts";
import { takesModel } from "../inputs/body.ts";
import { describePlaceholders } from "../inputs/describe-path.ts";
import { describedResponsesOf, securityOf } from "../routing/route-doc.ts";
import { type Declared, targetOf, traitsOf } from "../values/input-type.ts";
import {
  isBinary,
  isRequired,
  type Property,
  type SchemaWriter,
  toObjectSchema,
} from "../values/json-schema.ts";
import { type Content, errorContent } from "./problem-schema.ts";

type Part = Record<string, unknown>;
type Described = { content: Content };

const PROBLEM = { $ref: "#/components/responses/Problem" };

export function describeOperation(
  route: CompiledRoute,
  pathNames: readonly string[],
  writer: SchemaWriter,
  { bodyReaders, errors }: Settings,
): Part {
  const { endpoint, pattern } = route;
  const { inputs } = endpoint;
  const { responses: _responses, hidden: _hidden, ...doc } = inputs.doc ?? {};
  const parameter = (place: string, { name, schema, isRequired }: Property): Part => ({
    name,
    in: place,
    required: isRequired,
    ...(place === "query" &&
      writer.resolve(schema).type === "object" && { style: "deepObject", explode: true }),
    schema,
  });

  const named = { query: inputs.query, header: inputs.headers, cookie: inputs.cookies };
  const parameters = [
    ...describePlaceholders(pattern, inputs, writer).map(({ schema }, position) =>
      parameter("path", { name: pathNames[position] ?? "", schema, isRequired: true }),
    ),
    ...Object.entries(named).flatMap(([place, fields = {}]) =>
      writer.propertiesOf(fields).map((property) => parameter(place, property)),
    ),
  ];
  const requestBody = describeBody(inputs, writer, [...bodyReaders.keys()]);
  const canBeInvalid = parameters.length > 0 || requestBody !== undefined;
  if (endpoint.events && !parameters.some(({ name }) => /^last-event-id$/i.test(String(name)))) {
    parameters.push({
      name: "Last-Event-ID",
      in: "header",
      required: false,
      schema: { type: "string" },
    });
  }

  const invalidStatus = errors?.invalidInputStatus ?? 400;
  const responses = describeResponses(route, writer);
  const own = inputs.responses?.[invalidStatus] && (responses[invalidStatus] as Described);
  if (canBeInvalid && own) own.content = eitherOf(own.content, errorContent(errors, writer));

  return {
    ...doc,
    security: securityOf(route, doc.security),
    parameters: parameters.length > 0 ? parameters : undefined,
    requestBody,
    responses: {
      ...(canBeInvalid && {
        [invalidStatus]: errors ? { ...PROBLEM, description: "Invalid input" } : PROBLEM,
      }),
      ...responses,
      default: PROBLEM,
    },
  };
}

function describeBody(
  { form, body }: Inputs,
  writer: SchemaWriter,
  otherModelTypes: readonly string[],
): Part | undefined {
  if (form !== undefined) {
    const properties = writer.propertiesOf(form);
    const hasFile = properties.some(({ schema }) =>
      JSON.stringify(writer.resolve(schema)).includes('"format":"binary"'),
    );
    return {
      required: properties.some(({ isRequired }) => isRequired),
      content: contentOf(
        hasFile ? [MULTIPART] : [URL_ENCODED, MULTIPART],
        toObjectSchema(properties),
      ),
    };
  }
  if (body === undefined) return undefined;
  const mediaTypes = [mediaTypeOf(body), ...(takesModel(body) ? otherModelTypes : [])];
  return { required: isRequired(body), content: contentOf(mediaTypes, writer.write(body)) };
}

function eitherOf(own: Content, other: Content): Content {
  const both = Object.entries(other).map(([type, { schema }]) => [
    type,
    { schema: own[type] ? { anyOf: [own[type].schema, schema] } : schema },
  ]);
  return { ...own, ...Object.fromEntries(both) };
}

function describeResponses(route: CompiledRoute, writer: SchemaWriter): Part {
  const { events } = route.endpoint;
  const declared = Object.entries(describedResponsesOf(route)).map(
    ([status, type]): [string, Part] => {
      const isError = Number(status) >= 400;
      const description = isError ? statusTitle(Number(status)) : "Success";
      if (type === null) return [status, isError ? { ...PROBLEM, description } : { description }];
      return [
        status,
        { description, content: contentOf([mediaTypeOf(type)], writer.write(type, "output")) },
      ];
    },
  );

  if (events !== undefined) {
    // OpenAPI 3.1 has no words for the items of a stream.
    const schemas = Object.entries(events).map(([name, type]) => [
      name,
      writer.write(type, "output"),
    ]);
    const stream = {
      schema: { type: "string" },
      "x-events": Object.fromEntries([...schemas, ["gap", { type: "string" }]]),
    };
    declared.push([
      "200",
      { description: "Server-Sent Events", content: { "text/event-stream": stream } },
    ]);
  } else if (!declared.some(([status]) => Number(status) < 400)) {
    declared.push(["2XX", { description: "Success", content: contentOf(["*/*"], {}) }]);
  }
  return Object.fromEntries(declared);
}

function mediaTypeOf(type: Declared): string {
  if (takesModel(type) || traitsOf(type).isList) return "application/json";
  if (targetOf(type) === "parts") return MULTIPART;
  return isBinary(type) ? "application/octet-stream" : "text/plain";
}

function contentOf(mediaTypes: readonly string[], schema: object): Part {
  return Object.fromEntries(mediaTypes.map((mediaType) => [mediaType, { schema }]));
}
