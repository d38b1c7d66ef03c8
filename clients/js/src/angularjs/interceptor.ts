import type { auto, IHttpInterceptor, IHttpResponse, IPromise, IQService, IRequestConfig } from "angular";
import type { Client, RequestAuth } from "../core/types.js";

/** `$http` copies a config, so a retry carries its credentials in a property. */
type Config = IRequestConfig & { wardkeyRetry?: RequestAuth };
type HttpResponse = IHttpResponse<unknown>;

/** @internal Gives `$http`, and so `$resource`, the behaviour of `auth.fetch`. */
export function interceptor(
  $q: IQService,
  $injector: auto.IInjectorService,
  { client }: { client: Client },
): IHttpInterceptor {
  const authOf = new WeakMap<Config, RequestAuth>();

  /** A session that cannot be refreshed fails the request as any network error does, with status -1. */
  const fromClient = (config: Config, pending: Promise<RequestAuth | undefined>): IPromise<RequestAuth | undefined> =>
    $q
      .when(pending)
      .catch((data: unknown) =>
        $q.reject({ data, status: -1, statusText: "", xhrStatus: "error", config, headers: () => null }),
      );

  function request(config: Config): Config | IPromise<Config> {
    const retry = config.wardkeyRetry;
    delete config.wardkeyRetry;
    const hasOwnHeader = Object.keys(config.headers ?? {}).some((name) => name.toLowerCase() === "authorization");
    if (hasOwnHeader || config.method === "JSONP" || isCached(config)) return config;

    const pending = retry ? Promise.resolve(retry) : client.authorize(String(config.url), config.data);
    return fromClient(config, pending).then((auth) => {
      if (auth) authOf.set(config, auth);
      if (auth?.header) config.headers = { ...config.headers, Authorization: auth.header };
      if (auth?.cookies) config.withCredentials ??= true;
      return config;
    });
  }

  function onResponse<T>(response: HttpResponse, otherwise: () => T): T | IPromise<T | HttpResponse> {
    // Another interceptor may have put anything at all in the response's place.
    const config: Config | undefined = response?.config;
    const auth = config && authOf.get(config);
    if (!auth) return otherwise();
    authOf.delete(config);
    // The token must not stay in the config, which the app may log, or send again after the token has expired.
    delete config.headers?.Authorization;
    return fromClient(config, auth.answered(response.status, response.headers("Authorization"))).then<T | HttpResponse>(
      (retry) => (retry ? $injector.get("$http")({ ...config, wardkeyRetry: retry } as Config) : otherwise()),
    );
  }

  return {
    request,
    response: <T>(response: IHttpResponse<T>) => onResponse(response, () => response) as IPromise<IHttpResponse<T>>,
    responseError: <T>(response: HttpResponse) =>
      onResponse(response, () => $q.reject(response)) as IPromise<IHttpResponse<T>>,
  };
}

/** A template in `$templateCache` needs no network, so it must not wait for the session. */
function isCached({ cache, url, method, params }: Config): boolean {
  return method === "GET" && !params && typeof cache?.get === "function" && cache.get(String(url)) !== undefined;
}
