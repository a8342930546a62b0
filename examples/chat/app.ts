import { binary, createApp, ForbiddenError, get, post, sse, staticFiles, t } from "soklet-ts";
import { csrf, secureHeaders } from "soklet-ts/middleware";
import { complete } from "./model.ts";
import { chatPage, signInPage } from "./pages.ts";
import { sessionOf, signedIn, signIn, signOut } from "./sessions.ts";

const MAX_MENTIONS = 5;

/** For paths that clients reach only through the feed. */
function refuse(): never {
  throw new ForbiddenError("Open /feed instead.");
}

const lobby = sse("/rooms/lobby", { events: { message: t.string } }, refuse);
const inbox = sse("/inbox/{name}", refuse);

const feed = sse("/feed", { interceptors: [signedIn] }, async ({ state, follow, tag, closeAt }) => {
  const { id, name, expiresAt } = state.session;
  tag(`session:${id}`);
  closeAt(expiresAt);
  await Promise.all([follow(lobby), follow(inbox, { name })]);
});

const answer = sse(
  "/answers/{name}/{id}",
  { interceptors: [signedIn], start: "beginning", history: { events: 20_000 } },
  ({ params, state }) => {
    if (params.name !== state.session.name) throw new ForbiddenError();
  },
);

const home = get("/", async ({ header, broadcaster }) => {
  const html = (text: string) => binary("text/html; charset=utf-8", text);
  const session = sessionOf(header("cookie"));
  if (session === undefined) return html(signInPage());
  // The position comes first, so that no message falls between the page and its stream.
  const { position, history } = broadcaster(lobby);
  const now = await position();
  const messages = await history();
  const texts = messages.map(({ data }) => data);
  return html(chatPage(session.name, texts, messages.at(-1)?.id ?? now));
});

const writing = { interceptors: [signedIn], body: t.text, limits: { bodyBytes: 1000 } };

const say = post("/messages", writing, async ({ body, state, broadcaster }) => {
  const author = state.session.name;
  await broadcaster(lobby).broadcast({ data: `${author}: ${body}` });
  const mentioned = [...new Set(body.match(/(?<=@)\w{1,20}/g))].slice(0, MAX_MENTIONS);
  for (const name of mentioned)
    await broadcaster(inbox, { name }).broadcast({ data: `${author} mentioned you` });
});

const ask = post("/answers", writing, ({ body, state, broadcaster }) => {
  const { pipe, resourcePath } = broadcaster(answer, {
    name: state.session.name,
    id: crypto.randomUUID(),
  });
  pipe(async function* () {
    for await (const token of complete(body)) yield { data: token };
  });
  return resourcePath;
});

export const app = createApp({
  middleware: [secureHeaders(), csrf()],
  routes: [
    home,
    signIn,
    signOut,
    lobby,
    inbox,
    feed,
    say,
    answer,
    ask,
    staticFiles("/static/*", { root: "./examples/chat/public" }),
  ],
});
