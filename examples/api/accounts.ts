import { del, get, json, post, UnauthorizedError } from "soklet-ts";
import { rateLimit } from "soklet-ts/middleware";
import { z } from "zod";
import { Conflict } from "./errors.ts";
import { hashPassword, matchesHash } from "./passwords.ts";
import { endSession, signedIn, startSession } from "./session.ts";
import { findUserByName, insertUser } from "./store.ts";

// Handlers return whole rows. The password hash stays behind because this schema does not name it.
const User = z.object({ id: z.uuid(), name: z.string() }).meta({ id: "User" });

const Credentials = z
  .object({
    name: z.string().regex(/^\w{1,40}$/, "Use 1 to 40 letters, digits or underscores"),
    password: z.string().min(8).max(200),
  })
  .meta({ id: "Credentials" });

// Only Workers have the binding. Elsewhere the count is kept in memory.
const loginAttempts = rateLimit({ max: 5, windowMs: 60_000, store: (env) => env.LOGIN_LIMITER });

export const signUp = post(
  "/users",
  { body: Credentials, responses: { 201: User, 409: Conflict }, doc: { summary: "Signs up" } },
  async ({ env, body }) => {
    const user = await insertUser(env.DATABASE, body.name, await hashPassword(body.password));
    return user ?? json({ taken: "name" }, { status: 409 });
  },
);

export const logIn = post(
  "/session",
  {
    interceptors: [loginAttempts],
    body: Credentials,
    responses: { 200: User, 401: null },
    doc: { summary: "Logs in" },
  },
  async (context) => {
    const { name, password } = context.body;
    const user = await findUserByName(context.env.DATABASE, name);
    // An unknown name is refused sooner, which tells no more than the 409 of a sign-up.
    if (!user || !(await matchesHash(password, user.passwordHash))) {
      throw new UnauthorizedError("Wrong name or password");
    }
    await startSession(context, user.id);
    return user;
  },
);

export const logOut = del(
  "/session",
  { responses: { 204: null }, doc: { summary: "Logs out" } },
  endSession,
);

export const showMe = get(
  "/me",
  {
    interceptors: [signedIn],
    responses: { 200: User },
    doc: { summary: "Shows who is logged in" },
  },
  ({ state }) => state.user,
);
