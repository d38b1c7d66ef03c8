import type { Lease } from "../lease.js";
import type { Post } from "../server.js";
import type { ClientStorage } from "../storage.js";
import type { Reason } from "../types.js";
import { broadcast, type Channel } from "./channel.js";
import { type Epoch, newEpoch } from "./epoch.js";
import type { Hold } from "./hold.js";
import type { Queue } from "./queue.js";
import type { Retry } from "./retry.js";
import { sessionEnded, tokenReceived } from "./state.js";
import { dispatch, type Store } from "./store.js";

/**
 * All that the client keeps in one tab. Each part is declared by the module that looks after it. It is a plain record
 * with functions beside it, and not a set of classes, because that makes the bundle much smaller.
 */
export interface Tab extends Store, Channel, Queue, Epoch, Hold, Retry {
  readonly post: Post;
  readonly storage: ClientStorage;
}

/** Uses a new access token, and sends it to the other tabs. */
export function shareLease(tab: Tab, reason: Reason, lease: Lease): void {
  dispatch(tab, tokenReceived, reason, lease);
  broadcast(tab, reason, lease);
}

/** Signs this tab out. The caller sees to the storage, the server and the other tabs. */
export function endSession(tab: Tab, reason: Reason): void {
  newEpoch(tab);
  dispatch(tab, sessionEnded, reason);
}
