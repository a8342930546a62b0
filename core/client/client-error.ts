import type { Problem } from "../http/problem.ts";

/** The server answered with an error status. */
export class ClientError extends Error {
  override name = "ClientError";
  readonly status: number;
  /** The server's problem document. For another kind of body, such as a proxy's, its text is the `detail`. */
  readonly problem: Problem;
  readonly headers: Headers;

  /** @internal */
  constructor({ status, headers }: Pick<Response, "status" | "headers">, problem: Problem) {
    super(`${status} ${problem.detail || problem.title}`);
    this.status = status;
    this.problem = problem;
    this.headers = headers;
  }
}

export async function toClientError(response: Response): Promise<ClientError> {
  const { status, statusText: title, headers } = response;
  const detail = await response.text();
  const fallback = { type: "about:blank", title, status, detail };
  try {
    const isProblem = headers.get("content-type")?.includes("problem+json");
    return new ClientError(
      response,
      isProblem ? { ...fallback, detail: undefined, ...JSON.parse(detail) } : fallback,
    );
  } catch {
    return new ClientError(response, fallback);
  }
}
