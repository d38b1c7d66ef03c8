import type { Guard, GuardOptions } from "./types.js";
export declare function createGuard(options: GuardOptions): Guard;
