export { createClient } from "./core/client.js";
export { WardkeyError } from "./core/errors.js";
export type { Claims, Client, ClientOptions, Credentials, Reason, Registration, State, Status, TokenStorage, User, } from "./core/types.js";
