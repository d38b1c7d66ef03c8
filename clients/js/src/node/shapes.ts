/** For each member of a JSON object, what its value must be like. */
export type Shape = Record<string, (value: unknown) => boolean>;

export function hasShape(value: unknown, shape: Shape): boolean {
  if (typeof value !== "object" || value === null) return false;
  return Object.entries(shape).every(([name, check]) => check((value as Record<string, unknown>)[name]));
}

export function isString(value: unknown): boolean {
  return typeof value === "string";
}

export function isId(value: unknown): boolean {
  return isString(value) && value !== "";
}

export function isStringArray(value: unknown): boolean {
  return Array.isArray(value) && value.every(isString);
}

/** `null` counts as absent. */
export function optional(check: (value: unknown) => boolean): (value: unknown) => boolean {
  return (value) => value === undefined || value === null || check(value);
}
