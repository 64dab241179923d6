// The daemon's HTTP routes. Addresses are relative, so the page also works under a proxy's prefix.

const TOKEN_KEY = "vfco-read-token";

export class ApiError extends Error {
  constructor(code, message, status = 0) {
    super(message);
    Object.assign(this, { code, status });
  }
}

/** The token lasts as long as the tab, and never enters an address. */
export function setToken(token) {
  sessionStorage.setItem(TOKEN_KEY, token);
}

export function hasToken() {
  return Boolean(sessionStorage.getItem(TOKEN_KEY));
}

async function call(address, seconds, body) {
  const headers = new Headers(body ? { "Content-Type": "application/json" } : {});
  try {
    if (hasToken()) headers.set("Authorization", `Bearer ${sessionStorage.getItem(TOKEN_KEY)}`);
  } catch {
    throw new ApiError("unauthorized", "The token has characters that no token can have.", 401);
  }
  let response, reply;
  try {
    response = await fetch(address, {
      method: body ? "POST" : "GET",
      body: body && JSON.stringify(body),
      headers,
      cache: "no-store",
      signal: AbortSignal.timeout(seconds * 1000),
    });
    reply = await response.json();
  } catch {
    const cause = response ? `an unreadable reply (HTTP ${response.status})` : "no reply";
    throw new ApiError("unreachable", `The daemon gave ${cause}.`);
  }
  if (!response.ok || reply.ok === false) {
    const { code = "unreachable", message = `HTTP ${response.status}` } = reply.error ?? {};
    throw new ApiError(code, message, response.status);
  }
  return reply;
}

export function get(route, parameters = {}, seconds = 30) {
  const given = Object.entries(parameters).filter(([, value]) => value !== null);
  return call(`v1/${route}?${new URLSearchParams(given)}`, seconds);
}

export function post(route, body) {
  return call(`v1/${route}`, 60, body);
}
