import type { auto, IPromise } from "angular";
import type { Client } from "../core/types.js";
import { type Access, checkAccess, type Decision, type Pages, Redirects } from "../routing.js";

/** What the guards of both routers share. */
interface SharedGuard {
  /** Resolves once the state is known well enough to apply `rules`. */
  decide(rules: Access[]): IPromise<Exclude<Decision, "wait">>;
  /** Where to go instead of `url`; nothing if there is nowhere to go. */
  redirect(decision: Exclude<Decision, "wait" | "allow">, rules: Access[], url: string): string | undefined;
  /** Call it when a navigation starts. A change of state causes no redirect until `settled`. */
  started(): void;
  /** Call it when the navigation ends, with the rules of the new page if it succeeded. */
  settled(rules?: Access[]): void;
}

/** The parts of ngRoute's and ui-router's objects that are used here, so that neither package is needed to compile. */
interface Route {
  access?: Access;
  redirectTo?: unknown;
  resolveRedirectTo?: (() => unknown) | undefined;
}
interface UiState {
  data?: { access?: Access };
  navigable?: { url: { format(params: object): string | null } };
}
interface Transition {
  promise: IPromise<unknown>;
  $to(): UiState & { path: UiState[] };
  params(): object;
  originalTransition(): Transition;
  options(): { source?: string };
}
interface Transitions {
  onBefore(criteria: object, hook: (transition: Transition) => unknown, options: { priority: number }): void;
}

/** @internal Guards whichever of the two routers the app has, and leaves a page that the user may no longer see. */
export function installGuards($injector: auto.IInjectorService, { client }: { client: Client }, pages: Pages): void {
  const hasNgRoute = $injector.has("$route");
  const hasUiRouter = $injector.has("$transitions");
  if (!hasNgRoute && !hasUiRouter) return;

  const $q = $injector.get("$q");
  const $rootScope = $injector.get("$rootScope");
  const $location = $injector.get("$location");
  const redirects = new Redirects(pages);
  let openRules: Access[] = [];
  let navigating = false;
  let checkedState = client.state;

  function enforce(): void {
    if (navigating || checkedState === client.state) return;
    checkedState = client.state;
    const decision = checkAccess(checkedState, openRules);
    const target = decision !== "allow" && decision !== "wait" && redirects.redirect(decision, $location.url());
    if (target) $location.url(target).replace();
  }
  $rootScope.$on("wardkey:change", enforce);

  const guard: SharedGuard = {
    decide: (rules) =>
      $q((resolve) => {
        const check = (): void => {
          const decision = checkAccess(client.state, rules);
          if (decision === "wait") return;
          stop();
          resolve(decision);
        };
        const stop = $rootScope.$on("wardkey:change", check);
        check();
      }),
    redirect(decision, rules, url) {
      if (rules.includes("guest")) redirects.visit(url, true);
      return redirects.redirect(decision, url);
    },
    started() {
      navigating = true;
    },
    settled(rules) {
      navigating = false;
      if (rules) {
        openRules = rules;
        redirects.visit($location.url(), rules.includes("guest"));
      }
      enforce();
    },
  };
  // A change of the query or the fragment alone may start no navigation, yet the user should come back to it.
  $rootScope.$on("$locationChangeSuccess", () =>
    $rootScope.$evalAsync(() => navigating || redirects.visit($location.url(), openRules.includes("guest"))),
  );
  if (hasNgRoute) guardNgRoute($injector, guard);
  if (hasUiRouter) guardUiRouter($injector, guard);
}

function guardNgRoute($injector: auto.IInjectorService, guard: SharedGuard): void {
  const $rootScope = $injector.get("$rootScope");
  const $location = $injector.get("$location");
  const rulesOf = (route?: Route): Access[] => (route?.access === undefined ? [] : [route.access]);
  let latest: Route | undefined;

  $rootScope.$on("$routeChangeStart", (event, route?: Route) => {
    latest = route;
    guard.started();
    // ngRoute sends no event when a listener cancels the change.
    $rootScope.$evalAsync(() => event.defaultPrevented && guard.settled());
    const rules = rulesOf(route);
    if (!route || rules.length === 0) return;

    // `route` is this navigation's own copy, and ngRoute awaits this hook before any template or resolve.
    const own = route.resolveRedirectTo;
    route.resolveRedirectTo = Object.assign(
      () =>
        guard.decide(rules).then((decision) => {
          if (route !== latest) return undefined;
          if (decision === "allow") return own && $injector.invoke(own);
          return guard.redirect(decision, rules, $location.url()) ?? $injector.get("$q").reject(decision);
        }),
      { $inject: [] },
    );
  });
  $rootScope.$on("$routeChangeSuccess", (_, route?: Route) => guard.settled(rulesOf(route)));
  $rootScope.$on("$routeChangeError", () => guard.settled());
}

function guardUiRouter($injector: auto.IInjectorService, guard: SharedGuard): void {
  const $location = $injector.get("$location");
  const $timeout = $injector.get("$timeout");
  let latest: Transition | undefined;

  const hook = (transition: Transition): IPromise<boolean> | undefined => {
    const to = transition.$to();
    // A child that names its own access must still satisfy its parents'.
    const rules = to.path.flatMap(({ data }) => (data?.access === undefined ? [] : [data.access]));
    const byUrl = transition.originalTransition().options().source === "url";
    const url = byUrl ? $location.url() : (to.navigable?.url.format(transition.params()) ?? $location.url());
    latest = transition;
    guard.started();
    transition.promise.then(
      () => transition === latest && guard.settled(rules),
      () => transition === latest && guard.settled(),
    );
    if (rules.length === 0) return undefined;

    return guard.decide(rules).then((decision) => {
      if (transition !== latest) return false;
      if (decision === "allow") return true;
      // A redirect to a state would drop the query parameters that it does not declare, so the URL is set instead,
      // once ui-router has put the old one back.
      const target = guard.redirect(decision, rules, url);
      if (target) {
        $timeout(() => {
          $location.url(target);
          if (byUrl) $location.replace();
        });
      }
      return false;
    });
  };
  // The priority puts the hook ahead of the one that runs `lazyLoad`.
  $injector.get<Transitions>("$transitions").onBefore({}, hook, { priority: 100 });
}
