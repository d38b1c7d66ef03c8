// The connection to the other tabs of the same origin. Tabs that loaded an older release are on it too, so the format
// of a message must never change.
import type { Lease } from "../lease.js";
import type { Reason } from "../types.js";

/**
 * - `[reason, lease]`: the sender has a new access token.
 * - `[reason, undefined, sid]`: session `sid` has ended. With no `sid`, the user has logged out of whichever they had.
 * - `["settle"]`: the sender is about to get new cookies, so hold refreshes back.
 * - `["resume"]`: the sender has finished, so refresh again.
 */
export type Message = [kind: Reason | "settle" | "resume", lease?: Lease | undefined, sid?: string | undefined];

/**
 * Takes the place of `sid` in a `settle` message when the same user stays signed in, as after a change of password.
 * The refresh that this interrupts is sent again afterwards, and does not count as a failure.
 */
export const REPLACING = "replacing";

export interface Channel {
  /** Missing if the tabs do not share a session, or the browser has no channels. */
  channel?: BroadcastChannel;
}

export function openChannel(tab: Channel, name: string, onMessage: (message: Message) => void): void {
  try {
    tab.channel = new BroadcastChannel(name);
    tab.channel.onmessage = ({ data }: MessageEvent<Message>) => onMessage(data);
  } catch {
    // Without a channel, a tab learns of changes at its next refresh.
  }
}

export function broadcast(tab: Channel, ...message: Message): void {
  tab.channel?.postMessage(message);
}
