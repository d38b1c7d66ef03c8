export { FollowError, Rejection } from "./errors.js";
export { createGuard } from "./guard.js";
export type { Auth, Claims, Guard, GuardOptions, Policy, RequestHead } from "./types.js";
