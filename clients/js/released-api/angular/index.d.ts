export { guestGuard, roleGuard, signedInGuard, type WardkeyGuard } from "./guards.js";
export { wardkeyInterceptor } from "./interceptor.js";
export { provideWardkey, Wardkey, type WardkeyOptions } from "./service.js";
