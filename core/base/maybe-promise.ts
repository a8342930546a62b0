import { type Deadline, startTimerDeadline } from "./deadline.ts";

/** A value now or later. The pipeline stays synchronous for as long as the app's code does. */
export type MaybePromise<Value> = Value | Promise<Value>;

/** Accepts any thenable, since query builders return their own. */
export function isPromise<Value>(value: Value | PromiseLike<Value>): value is Promise<Value> {
  return (
    typeof value === "object" &&
    value !== null &&
    typeof (value as PromiseLike<Value>).then === "function"
  );
}

export function andThen<Value, Next>(
  value: MaybePromise<Value>,
  next: (value: Value) => MaybePromise<Next>,
): MaybePromise<Next> {
  return isPromise(value) ? Promise.resolve(value).then(next) : next(value);
}

/** `try` and `catch` for work that may be asynchronous. */
export function attempt<Value>(
  work: () => MaybePromise<Value>,
  recover: (error: unknown) => MaybePromise<Value>,
): MaybePromise<Value> {
  try {
    const value = work();
    return isPromise(value) ? Promise.resolve(value).catch(recover) : value;
  } catch (error) {
    return recover(error);
  }
}

/** `Promise.all`, without a promise if no value is one. */
export function all<Value>(values: MaybePromise<Value>[]): MaybePromise<Value[]> {
  return values.some(isPromise) ? Promise.all(values) : (values as Value[]);
}

/** For a failure that has nobody left to tell, such as that of cancelling a failed stream. */
export function ignore(): void {}

/** What the promise gives within the time, and else nothing. The work itself goes on. */
export async function within<Value>(ms: number, work: Promise<Value>): Promise<Value | undefined> {
  let deadline: Deadline | undefined;
  const expiry = new Promise<undefined>((resolve) => {
    deadline = startTimerDeadline(ms, () => resolve(undefined));
  });
  try {
    return await Promise.race([work, expiry]);
  } finally {
    deadline?.cancel();
  }
}
