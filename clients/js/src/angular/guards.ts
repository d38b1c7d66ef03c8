import { isPlatformServer } from "@angular/common";
import { effect, InjectionToken, inject, PLATFORM_ID, untracked } from "@angular/core";
import { type ActivatedRouteSnapshot, type GuardResult, type MaybeAsync, Router } from "@angular/router";
import { first, map, Observable } from "rxjs";
import type { State } from "../core/types.js";
import { type Access, checkAccess, type Decision, Redirects } from "../routing.js";
import { OPTIONS, Wardkey } from "./service.js";

/** Fits `canMatch`, where it keeps a lazy chunk from loading, and also `canActivate` and `canActivateChild`. */
export type WardkeyGuard = () => MaybeAsync<GuardResult>;

const rules = new WeakMap<object, Access>();

/** Admits a signed-in user, and sends anybody else to the login form. */
export const signedInGuard: WardkeyGuard = guard("signed-in");

/** For the login and register forms. Whoever is or becomes signed in returns to the page they came from. */
export const guestGuard: WardkeyGuard = guard("guest");

/** Admits a user with `role`. Other users go to `forbiddenPath`, and guests to the login form. */
export function roleGuard(role: string): WardkeyGuard {
  return guard({ role });
}

function guard(access: Access): WardkeyGuard {
  const check: WardkeyGuard = () => {
    // A server that renders the page cannot know who is signed in. The browser decides once it takes over.
    if (isPlatformServer(inject(PLATFORM_ID))) return false;
    const { client } = inject(Wardkey);
    const router = inject(Router);
    const redirects = inject(REDIRECTS);
    const navigation = router.currentNavigation();
    const url = navigation ? router.serializeUrl(navigation.finalUrl ?? navigation.extractedUrl) : router.url;

    return new Observable<State>((states) => {
      states.next(client.state);
      return client.subscribe((state) => states.next(state));
    }).pipe(
      map((state) => checkAccess(state, [access])),
      first((decision): decision is Exclude<Decision, "wait"> => decision !== "wait"),
      map((decision) => {
        if (access === "guest") {
          if (router.navigated)
            redirects.visit(router.url, rulesOf(router.routerState.snapshot.root).includes("guest"));
          redirects.visit(url, true);
        }
        if (decision === "allow") return true;
        const target = redirects.redirect(decision, url);
        return target ? router.parseUrl(target) : false;
      }),
    );
  };
  rules.set(check, access);
  return check;
}

/** The router runs guards only when it navigates, so the first guard to run also starts to watch the open page. */
const REDIRECTS = new InjectionToken<Redirects>("Wardkey guards", {
  factory() {
    const auth = inject(Wardkey);
    const router = inject(Router);
    const redirects = new Redirects(inject(OPTIONS));
    let checkedState: State | undefined;

    effect(() => {
      const state = auth.state();
      // A navigation that the app has started is not interrupted. The page that it leads to is checked afterwards.
      if (router.currentNavigation() || state === checkedState) return;
      checkedState = state;
      const decision = checkAccess(state, rulesOf(router.routerState.snapshot.root));
      if (decision === "allow" || decision === "wait") return;
      const target = redirects.redirect(decision, router.url);
      if (target) untracked(() => router.navigateByUrl(target, { replaceUrl: true }));
    });
    return redirects;
  },
});

function rulesOf({ routeConfig, children }: ActivatedRouteSnapshot): Access[] {
  const guards: unknown[] = [
    ...(routeConfig?.canMatch ?? []),
    ...(routeConfig?.canActivate ?? []),
    ...((children.length > 0 && routeConfig?.canActivateChild) || []),
  ];
  return [...guards.flatMap((each) => rules.get(each as object) ?? []), ...children.flatMap(rulesOf)];
}
