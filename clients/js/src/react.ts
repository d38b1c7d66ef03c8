"use client";

import {
  createContext,
  createElement,
  type ReactNode,
  useContext,
  useEffect,
  useMemo,
  useRef,
  useState,
  useSyncExternalStore,
} from "react";
import type { Client, State } from "./core/types.js";
import { type Access, checkAccess, type Pages, Redirects } from "./routing.js";

export type { Access } from "./routing.js";

/** `location` and `navigate` come from the app's router. Without them, guards hide content but never redirect. */
export interface WardkeyProviderProps extends Pages {
  /** Made once, outside any component. */
  client: Client;
  /** The page that is shown, as `useLocation()` gives it. */
  location?: { pathname: string; search?: string; hash?: string };
  /** Goes to a path, as the result of `useNavigate()` does. */
  navigate?: (to: string, options: { replace: boolean }) => unknown;
  children?: ReactNode;
}

/** The state, and the client's methods. */
export interface Wardkey
  extends State,
    Pick<Client, "login" | "register" | "logout" | "refresh" | "fetch" | "getToken"> {
  /** Whether the user has `role`. */
  hasRole(role: string): boolean;
}

/** What a `Guard` shows, and to whom. */
export interface GuardProps {
  /** Default: `signed-in`. */
  access?: Access;
  /** Shown while the state is not known. */
  fallback?: ReactNode;
  /** Shown to anybody who is not admitted, in place of a redirect. */
  denied?: ReactNode;
  children?: ReactNode;
}

interface ContextValue extends Pick<WardkeyProviderProps, "client" | "navigate"> {
  redirects: Redirects;
  url: string | undefined;
}

const Context = createContext<ContextValue | undefined>(undefined);

/** A server cannot know who is signed in, and hydration must begin from what the server rendered. */
const ON_SERVER: State = { status: "loading", user: null, claims: null, reason: null };

/** Gives `useWardkey` and `Guard` their client. Put it inside the router. */
export function WardkeyProvider({ client, location, navigate, children, ...pages }: WardkeyProviderProps): ReactNode {
  const [redirects] = useState(() => new Redirects(pages));
  const url = location && location.pathname + (location.search ?? "") + (location.hash ?? "");
  useEffect(() => {
    if (url) redirects.visit(url, false);
  }, [redirects, url]);
  const value = useMemo(() => ({ client, navigate, redirects, url }), [client, navigate, redirects, url]);
  return createElement(Context.Provider, { value }, children);
}

/** The session. The component renders again whenever it changes. */
export function useWardkey(): Wardkey {
  const { client } = useProvider();
  const state = useSyncExternalStore(
    client.subscribe,
    () => client.state,
    () => ON_SERVER,
  );
  return useMemo(() => {
    const { login, register, logout, refresh, fetch, getToken } = client;
    const hasRole = (role: string): boolean => state.user?.roles.includes(role) ?? false;
    return { ...state, login, register, logout, refresh, fetch, getToken, hasRole };
  }, [client, state]);
}

/**
 * Renders its children only for those whom `access` admits, so a `lazy` child is not loaded for anybody else.
 * Under `access="guest"`, whoever is or becomes signed in returns to the page they came from.
 */
export function Guard({ access = "signed-in", fallback, denied, children }: GuardProps): ReactNode {
  const { navigate, redirects, url } = useProvider();
  const decision = checkAccess(useWardkey(), [access]);
  const mayRedirect = denied === undefined;
  const forGuests = access === "guest";
  // Effects run again in strict mode and when `navigate` changes, but a redirect uses up the page to return to. So the
  // guard remembers the URL that it has already redirected from.
  const redirectedFrom = useRef<string | undefined>(undefined);

  useEffect(() => {
    if (!url || !mayRedirect) return;
    if (decision === "allow" || decision === "wait") redirectedFrom.current = undefined;
    if (redirectedFrom.current === url) return;
    if (forGuests) redirects.visit(url, true);
    if (decision === "allow" || decision === "wait") return;
    redirectedFrom.current = url;
    const target = redirects.redirect(decision, url);
    if (target) navigate?.(target, { replace: true });
  }, [forGuests, navigate, mayRedirect, redirects, url, decision]);

  if (decision === "allow") return children;
  return decision === "wait" ? fallback : denied;
}

function useProvider(): ContextValue {
  const value = useContext(Context);
  if (!value) throw new Error("Wardkey: useWardkey and Guard need a WardkeyProvider above them");
  return value;
}
