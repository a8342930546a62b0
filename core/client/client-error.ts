import type { Problem } from "../http/problem.ts";

/** The server answered with an error status. */
export class ClientError extends Error {
  override name = "ClientError";
  readonly status: number;
  /** The server's problem document. For another kind of body, such as a proxy's, its text is the `detail`. */
  readonly problem: Problem;
  /** The parsed JSON, such as the app's own error format. Without JSON, it is the `problem`. */
  readonly body: unknown;
  readonly headers: Headers;

  /** @internal */
  constructor(
    { status, headers }: Pick<Response, "status" | "headers">,
    problem: Problem,
    body: unknown = problem,
  ) {
    super(`${status} ${problem.detail || problem.title}`);
    this.status = status;
    this.problem = problem;
    this.body = body;
    this.headers = headers;
  }
}

export async function toClientError(response: Response): Promise<ClientError> {
  const { status, statusText: title, headers } = response;
  const detail = await response.text();
  const fallback = { type: "about:blank", title, status, detail };
  try {
    const body = JSON.parse(isJson(headers) ? detail : "");
    const isProblem = headers.get("content-type")?.includes("problem+json");
    return new ClientError(
      response,
      isProblem ? { ...fallback, detail: undefined, ...body } : fallback,
      body,
    );
  } catch {
    return new ClientError(response, fallback);
  }
}

export function isJson(headers: Headers): boolean {
  return /^[^;]*[/+]json\b/.test(headers.get("content-type") ?? "");
}
