import { type Context, guard, UnauthorizedError } from "soklet-ts";
import { signedCookies } from "soklet-ts/middleware";
import { findUserById } from "./store.ts";

const COOKIE_NAME = "session";

const cookies = signedCookies({ secrets: (env) => env.COOKIE_SECRET });

export const securitySchemes = { session: { type: "apiKey", in: "cookie", name: COOKIE_NAME } };

export const startSession = (context: Context, userId: string) =>
  cookies.set(context, COOKIE_NAME, userId);

export const endSession = (context: Context) => cookies.delete(context, COOKIE_NAME);

const hasSession = guard(
  async (context) => {
    const userId = await cookies.get(context, COOKIE_NAME);
    if (userId === undefined) throw new UnauthorizedError("Log in first");
    return { userId };
  },
  { security: [{ session: [] }], responses: { 401: null } },
);

export const signedIn = hasSession.and(async ({ env, state, setHeader }) => {
  const user = await findUserById(env.DATABASE, state.userId);
  // A cookie can outlive its account.
  if (!user) throw new UnauthorizedError("Log in first");
  // Shared caches must not keep one user's answers. Browsers may, and check the ETag.
  setHeader("Cache-Control", "private, no-cache");
  return { user };
});
