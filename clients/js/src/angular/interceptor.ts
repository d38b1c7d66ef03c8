import { HttpErrorResponse, type HttpEvent, type HttpInterceptorFn, HttpResponse } from "@angular/common/http";
import { inject } from "@angular/core";
import { catchError, concatMap, defer, map, type Observable, of, throwError } from "rxjs";
import type { RequestAuth } from "../core/types.js";
import { Wardkey } from "./service.js";

/**
 * Gives `HttpClient` the behaviour of `auth.fetch`: `provideHttpClient(withInterceptors([wardkeyInterceptor]))`.
 * Put it after any interceptor that changes the URL.
 *
 * When the session cannot be refreshed, a request fails as on any network error: with an `HttpErrorResponse`
 * of status 0, whose `error` is the `WardkeyError`.
 */
export const wardkeyInterceptor: HttpInterceptorFn = (request, next) => {
  if (request.headers.has("Authorization") || request.method === "JSONP") return next(request);
  const { client } = inject(Wardkey);

  const fromClient = (call: () => Promise<RequestAuth | undefined>): Observable<RequestAuth | undefined> =>
    defer(call).pipe(
      catchError((error: unknown) => throwError(() => new HttpErrorResponse({ error, status: 0, url: request.url }))),
    );

  const send = (auth: RequestAuth): Observable<HttpEvent<unknown>> => {
    const report = (response: HttpResponse<unknown> | HttpErrorResponse): Observable<RequestAuth | undefined> =>
      fromClient(() => auth.answered(response.status, response.headers.get("Authorization")));
    const attempt = request.clone({
      setHeaders: auth.header ? { Authorization: auth.header } : {},
      withCredentials: request.withCredentials || (auth.cookies && !request.credentials),
    });
    return next(attempt).pipe(
      concatMap((event) => (event instanceof HttpResponse ? report(event).pipe(map(() => event)) : of(event))),
      catchError((error: unknown) => {
        if (!(error instanceof HttpErrorResponse)) throw error;
        return report(error).pipe(concatMap((retry) => (retry ? send(retry) : throwError(() => error))));
      }),
    );
  };

  return fromClient(() => client.authorize(request.url, request.body)).pipe(
    concatMap((auth) => (auth ? send(auth) : next(request))),
  );
};
