import type { State } from "./core/types.js";

/** Who may open a route. */
export type Access = "signed-in" | "guest" | { role: string };

/** Where guards send people. Each is a path within the app's router. */
export interface Pages {
  /** The login form. Default: `/login`. */
  loginPath?: string;
  /** Where a login leads when the user came from nowhere. Default: `/`. */
  homePath?: string;
  /** Where a user without the role goes. Default: `homePath`. */
  forbiddenPath?: string;
}

/** @internal What a guard does. `return` sends a signed-in user from a guest page back to where they came from. */
export type Decision = "wait" | "allow" | "login" | "forbidden" | "return";

/** @internal The first decision other than `allow` among the rules of a route and its parents. */
export function checkAccess({ status, user }: State, rules: readonly Access[]): Decision {
  for (const rule of rules) {
    if (rule !== "guest" && rule !== "signed-in" && typeof rule?.role !== "string") {
      throw new TypeError(`Wardkey: access must be "signed-in", "guest" or { role }, not ${JSON.stringify(rule)}`);
    }
    if (status === "loading") return "wait";
    if (rule === "guest") {
      if (user) return "return";
    } else if (!user) {
      // During an outage the user may well be signed in, so the guard waits and does not show the login form.
      return status === "offline" ? "wait" : "login";
    } else if (rule !== "signed-in" && !user.roles.includes(rule.role)) {
      return "forbidden";
    }
  }
  return "allow";
}

const STORAGE_KEY = "wardkey:next";

/** @internal Remembers the page that led to the guest pages, across switches between them and across reloads. */
export class Redirects {
  private previous?: { url: string; guest: boolean };
  private current?: { url: string; guest: boolean };
  private next: string | null = null;

  constructor(private readonly pages: Pages) {}

  /** Notes that `url` is shown. It may be called again for the same page, once that is known to be for guests. */
  visit(url: string, guest: boolean): void {
    if (url !== this.current?.url) {
      this.previous = this.current;
      this.current = { url, guest };
    }
    if (!guest) return;
    this.current.guest = true;
    const asked = new URLSearchParams(/^[^?#]*\?([^#]*)/.exec(url)?.[1]).get("next");
    const next = isLocal(asked) ? asked : this.previous?.guest === false && this.previous.url;
    if (next) this.replaceNext(next);
  }

  /** Where to go instead of `url`. It gives nothing if that is the same page, because the redirect would loop. */
  redirect(decision: Exclude<Decision, "wait" | "allow">, url: string): string | undefined {
    const { loginPath = "/login", homePath = "/", forbiddenPath = homePath } = this.pages;
    const choices = {
      login: () => [`${loginPath}${loginPath.includes("?") ? "&" : "?"}next=${encodeURIComponent(url)}`],
      forbidden: () => [forbiddenPath],
      return: () => [this.replaceNext(null), homePath].filter(isLocal),
    };
    return choices[decision]().find((choice) => pathOf(choice) !== pathOf(url));
  }

  /** Stores `next`, and gives what it replaces. */
  private replaceNext(next: string | null): string | null {
    let old = this.next;
    this.next = next;
    try {
      old ??= sessionStorage.getItem(STORAGE_KEY);
      if (next) sessionStorage.setItem(STORAGE_KEY, next);
      else sessionStorage.removeItem(STORAGE_KEY);
    } catch {
      // With storage blocked, the page is remembered until the next reload.
    }
    return old;
  }
}

/** Anybody can write `?next=` into a link, so only a path that no browser takes for another host is followed. */
function isLocal(url: string | null): url is string {
  return !!url && /^\/(?![/\\])\P{Cc}*$/u.test(url) && !new URL(url, "http://app").pathname.startsWith("//");
}

function pathOf(url: string): string {
  return url.replace(/[?#].*/, "");
}
