import type { Group } from "./routes.ts";

/** One method and path of an app, as types. */
export interface RouteType<Method = string, Path = string, In = unknown, Result = unknown> {
  method: Method;
  path: Path;
  inputs: In;
  result: Result;
}

type Join<Prefix extends string, Path extends string> = Prefix extends `${infer Trimmed}/`
  ? Join<Trimmed, Path>
  : Prefix extends ""
    ? Path
    : Path extends "/"
      ? Prefix
      : `${Prefix}${Path}`;

type LinesOf<Line, In, Result, Prefix extends string> = Line extends `${infer Method} ${infer Path}`
  ? RouteType<Method, Join<Prefix, Path>, In, Result>
  : never;

/**
 * The routes of a `routes` list as one flat union, with their groups' prefixes. It distributes over
 * the list, so its cost grows with the number of routes and its depth only with that of groups.
 */
export type RouteTypesOf<Member, Prefix extends string = ""> = Member extends unknown
  ? "~route" extends keyof Member
    ? Member extends {
        readonly "~route"?: { line: infer Line; inputs: infer In; result: infer Result };
      }
      ? LinesOf<Line, In, Result, Prefix>
      : never
    : "~group" extends keyof Member
      ? Member extends Group<infer Inner, infer Members>
        ? RouteTypesOf<Members, Join<Prefix, Inner>>
        : never
      : never
  : never;

type SegmentPattern<Segment extends string> = Segment extends `{${string}}` | `:${string}` | "*"
  ? string
  : Segment;

/** The paths that a template stands for: `/rooms/{name}` gives `/rooms/${string}`. */
export type PathsLike<Template> = Template extends `${infer First}/${infer Rest}`
  ? `${SegmentPattern<First>}/${PathsLike<Rest>}`
  : SegmentPattern<Template & string>;

type NameIn<Segment extends string> = Segment extends `{${infer Name}*}`
  ? Name
  : Segment extends `{${infer Name}}` | `:${infer Name}`
    ? Name
    : Segment extends "*"
      ? "*"
      : never;

/** The names of a path's placeholders. */
export type PlaceholdersOf<Path extends string> = Path extends `${infer First}/${infer Rest}`
  ? NameIn<First> | PlaceholdersOf<Rest>
  : NameIn<Path>;
