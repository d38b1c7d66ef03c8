/**
 * The session of one tab, as a state machine.
 *
 * - `state.ts` has the states, and a pure function for each event.
 * - `store.ts`, `channel.ts`, `queue.ts`, `hold.ts`, `epoch.ts` and `retry.ts` each look after one effect, and one part
 *   of the record in `tab.ts`.
 * - `login.ts`, `refresh.ts`, `logout.ts`, `pending-logout.ts`, `replacement.ts`, `header-token.ts` and `messages.ts`
 *   are the operations. They use the server, the storage and the effects, and dispatch what happened as events.
 * - `start.ts` connects a tab to the browser.
 *
 * Tabs take no lock, so a frozen tab holds up no other. The server tolerates their races, if each keeps these rules:
 *
 * 1. A tab sends one request at a time, because a browser applies a late `Set-Cookie` whatever the script wants.
 * 2. A login or logout in any tab aborts the refreshes that began before it, and their responses are ignored.
 * 3. A refresh token is stored only over the one that it replaces.
 * 4. Only a logout, or the server's word that there is no session, signs a user out. Any other failure is `offline`.
 * 5. A logout takes effect at once, and stays in storage until the server has heard of it.
 */
export { offerToken } from "./header-token.js";
export { signIn } from "./login.js";
export { logout } from "./logout.js";
export { refresh } from "./refresh.js";
export { replaceSession } from "./replacement.js";
export { createTab, start } from "./start.js";
export { subscribe } from "./store.js";
export type { Tab } from "./tab.js";
