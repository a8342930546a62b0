import { guard, post, redirect, t, UnauthorizedError } from "soklet-ts";

export interface Session {
  readonly id: string;
  readonly name: string;
  readonly expiresAt: Date;
}

const SESSION_MS = 3_600_000;
const MAX_SESSIONS = 10_000;

/** A stand-in for a database. It belongs to one process, or one isolate. */
const sessions = new Map<string, Session>();

export function sessionOf(cookie: string | undefined): Session | undefined {
  const session = sessions.get(/(?:^|; )session=([\w-]+)/.exec(cookie ?? "")?.[1] ?? "");
  return session && session.expiresAt > new Date() ? session : undefined;
}

export const signedIn = guard(({ header }) => {
  const session = sessionOf(header("cookie"));
  if (session === undefined) throw new UnauthorizedError("Sign in first.");
  return { session };
});

export const signIn = post("/sign-in", { form: { name: t.string } }, ({ form, setCookie }) => {
  if (!/^\w{1,20}$/.test(form.name)) throw new UnauthorizedError("A name is one short word.");
  const id = crypto.randomUUID();
  const [oldest = ""] = sessions.keys();
  if (sessions.size >= MAX_SESSIONS) sessions.delete(oldest);
  sessions.set(id, { id, name: form.name, expiresAt: new Date(Date.now() + SESSION_MS) });
  setCookie("session", id, { httpOnly: true, sameSite: "Lax" });
  return redirect("/", 303);
});

export const signOut = post(
  "/sign-out",
  { interceptors: [signedIn] },
  async ({ state, disconnect }) => {
    // First, so that the streams which reconnect are refused.
    sessions.delete(state.session.id);
    await disconnect(`session:${state.session.id}`);
    return redirect("/", 303);
  },
);
