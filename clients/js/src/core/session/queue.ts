// Every request that can set the session's cookies waits its turn here.
import { ignore } from "../errors.js";

export interface Queue {
  lastTask: Promise<unknown>;
}

/** Runs `task` once every earlier task has settled, and gives its result. */
export function enqueue<T>(queue: Queue, task: () => Promise<T>): Promise<T> {
  const result = queue.lastTask.then(() => task());
  queue.lastTask = result.catch(ignore);
  return result;
}
