import { WardkeyError } from "./wardkey-error.js";

export { WardkeyError };

/** The server was not reached, or the response was not its own. That says nothing about the session, so try again. */
export const networkError = (details?: Partial<WardkeyError>): WardkeyError =>
  new WardkeyError("network_error", "The sign-in server cannot be reached over the network. Try again.", details);

/** For `catch`, where a failure needs no handling. */
export const ignore = (): undefined => {};
