import { type Database, query } from "./database.ts";

interface UserRow {
  readonly id: string;
  readonly name: string;
  readonly passwordHash: string;
}

interface BookmarkRow {
  readonly id: number;
  readonly userId: string;
  readonly url: string;
  readonly title: string;
}

/** Gives nothing if the name is taken. */
export async function insertUser(database: Database, name: string, passwordHash: string) {
  const sql =
    "INSERT INTO users (id, name, passwordHash) VALUES (?, ?, ?) ON CONFLICT DO NOTHING RETURNING *";
  // A random id, so that a cookie from an earlier database cannot name another user.
  const id = crypto.randomUUID();
  return (await query<UserRow>(database, sql, id, name, passwordHash))[0];
}

export async function findUserById(database: Database, id: string) {
  return (await query<UserRow>(database, "SELECT * FROM users WHERE id = ?", id))[0];
}

export async function findUserByName(database: Database, name: string) {
  return (await query<UserRow>(database, "SELECT * FROM users WHERE name = ?", name))[0];
}

/** Gives nothing if the user already has that URL. */
export async function insertBookmark(
  database: Database,
  { userId, url, title }: Omit<BookmarkRow, "id">,
) {
  const sql =
    "INSERT INTO bookmarks (userId, url, title) VALUES (?, ?, ?) ON CONFLICT DO NOTHING RETURNING *";
  return (await query<BookmarkRow>(database, sql, userId, url, title))[0];
}

export function findBookmarksOf(database: Database, userId: string) {
  return query<BookmarkRow>(
    database,
    "SELECT * FROM bookmarks WHERE userId = ? ORDER BY id",
    userId,
  );
}

/** Tells whether the user had that bookmark. */
export async function deleteBookmarkOf(database: Database, userId: string, id: number) {
  const sql = "DELETE FROM bookmarks WHERE userId = ? AND id = ? RETURNING id";
  return (await query(database, sql, userId, id)).length > 0;
}
