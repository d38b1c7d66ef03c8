import type { IAngularStatic, IHttpProvider, IPromise, IQService, IRootScopeService } from "angular";
import { createClient } from "../core/client.js";
import type { Client, ClientOptions, Credentials, Registration, State, User } from "../core/types.js";
import type { Pages } from "../routing.js";
import { installGuards } from "./guards.js";
import { interceptor } from "./interceptor.js";

export type { Access } from "../routing.js";

/** The client's settings, and the pages that guards lead to. */
export interface WardkeyOptions extends ClientOptions, Pages {}

/** The `wardkey` service. Every change of state starts a digest, so templates can bind to it. */
export interface WardkeyService {
  /** The client underneath, for `fetch`, `getToken`, `refresh` and `subscribe`. */
  readonly client: Client;
  /** Resolves when the first check for a session is over. */
  readonly ready: IPromise<void>;
  /** What the client knows now. */
  readonly state: State;
  /** Short for `state.user`. */
  readonly user: User | null;
  /** Whether the user has `role`. */
  hasRole(role: string): boolean;
  /** Signs in. On a `guest` route, the user then returns to the page they came from. */
  login(credentials: Credentials): IPromise<User>;
  /** Makes an account and signs in, as `login` does. */
  register(registration: Registration): IPromise<User | null>;
  /** Signs out, and leaves a page that needs a user. */
  logout(options?: Parameters<Client["logout"]>[0]): IPromise<void>;
}

/**
 * Defines the module `wardkey` and returns its name: `angular.module("app", [wardkeyModule(angular)])`.
 *
 * It holds the `wardkey` service and an `$http` interceptor, and broadcasts `wardkey:change` on `$rootScope`.
 * It guards ngRoute routes that have `access`, and ui-router states that have `data.access`.
 */
export function wardkeyModule(angular: IAngularStatic, options: WardkeyOptions = {}): string {
  return angular
    .module("wardkey", [])
    .constant("wardkeyOptions", options)
    .factory("wardkey", ["$q", "$rootScope", "wardkeyOptions", service])
    .config([
      "$httpProvider",
      ($httpProvider: IHttpProvider) => {
        $httpProvider.interceptors.push(["$q", "$injector", "wardkey", interceptor]);
      },
    ])
    .run(["$injector", "wardkey", "wardkeyOptions", installGuards]).name;
}

function service($q: IQService, $rootScope: IRootScopeService, options: WardkeyOptions): WardkeyService {
  const client = createClient(options);
  const stop = client.subscribe((state) => $rootScope.$evalAsync(() => $rootScope.$broadcast("wardkey:change", state)));
  $rootScope.$on("$destroy", stop);
  return {
    client,
    ready: $q.when(client.ready),
    get state() {
      return client.state;
    },
    get user() {
      return client.state.user;
    },
    hasRole: (role) => client.state.user?.roles.includes(role) ?? false,
    login: (credentials) => $q.when(client.login(credentials)),
    register: (registration) => $q.when(client.register(registration)),
    logout: (scope) => $q.when(client.logout(scope)),
  };
}
