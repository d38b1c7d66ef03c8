import axios, {
  type AxiosAdapter,
  AxiosError,
  AxiosHeaders,
  type AxiosInstance,
  type AxiosRequestConfig,
  type AxiosResponse,
  type InternalAxiosRequestConfig,
} from "axios";
import type { WardkeyError } from "./core/errors.js";
import type { Client, RequestAuth } from "./core/types.js";

/**
 * Gives an axios instance the behaviour of `auth.fetch`, and returns a function that undoes it.
 *
 * When the session cannot be refreshed, a request fails as on any network error: with the code `ERR_NETWORK`,
 * and the `WardkeyError` as its `cause`.
 */
export function installWardkey(instance: AxiosInstance, client: Client): () => void {
  // The interceptor only wraps the adapter. By the time that runs the URL is final, and a retry from there does not go
  // through the app's interceptors a second time.
  const id = instance.interceptors.request.use(
    (config) => {
      const { adapter } = config;
      config.adapter = (final) => {
        final.adapter = adapter;
        return send(client, instance.getUri(final), final);
      };
      return config;
    },
    null,
    { synchronous: true },
  );
  return () => instance.interceptors.request.eject(id);
}

async function send(client: Client, url: string, config: InternalAxiosRequestConfig): Promise<AxiosResponse> {
  // The second parameter, which carries `env.fetch`, is missing from axios's types.
  const getAdapter: (adapters: AxiosRequestConfig["adapter"], config: object) => AxiosAdapter = axios.getAdapter;
  const transport = getAdapter(config.adapter ?? axios.defaults.adapter, config);
  const fail = (cause: WardkeyError): never => {
    const code = cause.code === "network_error" ? AxiosError.ERR_NETWORK : AxiosError.ERR_BAD_REQUEST;
    throw Object.assign(new AxiosError(cause.message, code, config), { cause });
  };

  const hasOwnCredentials = config.auth || config.headers.has("Authorization");
  let auth: RequestAuth | undefined = hasOwnCredentials
    ? undefined
    : await client.authorize(url, config.data).catch(fail);
  if (!auth) return transport(config);

  for (;;) {
    const attempt = { ...config, headers: new AxiosHeaders(config.headers) };
    if (auth.header) attempt.headers.set("Authorization", auth.header);
    if (auth.cookies) attempt.withCredentials ??= true;

    const outcome = transport(attempt);
    const response = await outcome.catch((error: AxiosError) => error.response);
    // The token must not stay in the config, which the app may log, or send again after the token has expired.
    attempt.headers.delete("Authorization");
    if (!response) return outcome;
    const offered = AxiosHeaders.from(response.headers as AxiosHeaders).get("Authorization");
    auth = await auth.answered(response.status, typeof offered === "string" ? offered : null).catch(fail);
    if (!auth) return outcome;
  }
}
