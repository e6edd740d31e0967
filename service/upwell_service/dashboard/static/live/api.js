// Calls the public HTTP API. Addresses are relative to the page, so that it also works behind a proxy's prefix.

import { recall, remember } from "../memory.js";

const TIMEOUT_MS = 30_000;

// Kept for this tab only, and never put in an address.
let token = recall("sessionStorage", "token");

export const hasToken = () => token !== null;

/** Null forgets it. */
export function useToken(text) {
  token = text;
  remember("sessionStorage", "token", text);
}

export class ApiError extends Error {
  constructor(status, detail) {
    super(detail);
    this.status = status; // 0 if no answer came
  }
}

export const urlOf = (path) => new URL(path.replace(/^\//, ""), document.baseURI);

export const networkPath = (name, ...parts) => ["v1/networks", ...[name, ...parts].map(encodeURIComponent)].join("/");

export async function readNetworkNames(signal) {
  const { networks } = await call("GET", "v1/networks", { signal });
  return networks.map(({ name }) => name);
}

/** The answer's JSON. Throws an `ApiError`, or the reason of `signal` once that is aborted. */
export async function call(method, path, { body, signal } = {}) {
  const headers = {
    ...(token && { Authorization: `Bearer ${token}` }),
    ...(body && { "Content-Type": "application/json" }),
  };
  const limits = [signal, AbortSignal.timeout(TIMEOUT_MS)].filter(Boolean);
  let response, answer;
  try {
    response = await fetch(urlOf(path), {
      method,
      headers,
      body: JSON.stringify(body),
      signal: AbortSignal.any(limits),
    });
    answer = response.status === 204 ? null : await response.json();
  } catch {
    signal?.throwIfAborted();
    throw new ApiError(response?.status ?? 0, "The server did not answer.");
  }
  signal?.throwIfAborted();
  if (!response.ok) throw new ApiError(response.status, answer.detail ?? response.statusText);
  return answer;
}
