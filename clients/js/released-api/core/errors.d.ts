import { WardkeyError } from "./wardkey-error.js";
export { WardkeyError };
export declare const networkError: (details?: Partial<WardkeyError>) => WardkeyError;
