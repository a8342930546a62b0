import { del, get, json, NotFoundError, post, t } from "soklet-ts";
import { z } from "zod";
import { Conflict } from "./errors.ts";
import { signedIn } from "./session.ts";
import { deleteBookmarkOf, findBookmarksOf, insertBookmark } from "./store.ts";

const NewBookmark = z.object({ url: z.httpUrl().max(2000), title: z.string().min(1).max(200) });
const Bookmark = NewBookmark.extend({ id: z.int() }).meta({ id: "Bookmark" });

export const listBookmarks = get(
  "/bookmarks",
  {
    interceptors: [signedIn],
    responses: { 200: z.object({ bookmarks: z.array(Bookmark) }) },
    doc: { summary: "Lists your bookmarks" },
  },
  async ({ env, state }) => ({ bookmarks: await findBookmarksOf(env.DATABASE, state.user.id) }),
);

export const addBookmark = post(
  "/bookmarks",
  {
    interceptors: [signedIn],
    body: NewBookmark,
    responses: { 201: Bookmark, 409: Conflict },
    doc: { summary: "Adds a bookmark" },
  },
  async ({ env, state, body }) => {
    const bookmark = await insertBookmark(env.DATABASE, { ...body, userId: state.user.id });
    return bookmark ?? json({ taken: "url" }, { status: 409 });
  },
);

export const removeBookmark = del(
  "/bookmarks/{id}",
  {
    interceptors: [signedIn],
    params: { id: t.int },
    responses: { 204: null, 404: null },
    doc: { summary: "Removes a bookmark" },
  },
  async ({ env, state, params }) => {
    const wasDeleted = await deleteBookmarkOf(env.DATABASE, state.user.id, params.id);
    if (!wasDeleted) throw new NotFoundError(`You have no bookmark ${params.id}`);
  },
);
