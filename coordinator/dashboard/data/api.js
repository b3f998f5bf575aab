// Calls to the coordinator's JSON API, with the token.

import { h } from "../ui/dom.js";

const TOKEN_KEY = "gridrisk.token";
const POLL_TIMEOUT_MS = 20_000;

/** Fires `signed-out` when the token is refused, and `change` when `problem` has changed. */
export const connection = Object.assign(new EventTarget(), { problem: "", lastHeard: new Date() });

export class ApiError extends Error {
  /** @param {string} message @param {number} status 0 if nothing answered. */
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

/**
 * @param {string} token Empty to sign out.
 * @param {boolean} lasting Whether it outlives the tab.
 */
export function keepToken(token, lasting = false) {
  [sessionStorage, localStorage].forEach((storage) => storage.removeItem(TOKEN_KEY));
  if (token) (lasting ? localStorage : sessionStorage).setItem(TOKEN_KEY, token);
}

export function keptToken() {
  return sessionStorage.getItem(TOKEN_KEY) ?? localStorage.getItem(TOKEN_KEY) ?? "";
}

/**
 * Leaves out what is empty.
 * @param {string} path
 * @param {Query} query
 */
export function withQuery(path, query = {}) {
  const given = Object.entries(query).filter(([, value]) => (value ?? "") !== "" && value !== false);
  return given.length ? `${path}?${new URLSearchParams(given.map(([key, value]) => [key, String(value)]))}` : path;
}

/** @param {string} path @param {RequestInit} init */
async function request(path, init = {}) {
  const headers = new Headers(init.headers);
  if (keptToken()) headers.set("Authorization", `Bearer ${keptToken()}`);
  // A browser or a proxy may send a request again by itself.
  if (init.method) headers.set("Idempotency-Key", crypto.getRandomValues(new Uint32Array(4)).join("-"));
  // Relative, because a proxy may serve the dashboard under any path.
  const response = await fetch(`api/v1/${path}`, { ...init, headers, cache: "no-store" }).catch(() => {
    throw new ApiError("the coordinator does not answer", 0);
  });
  if (response.ok || response.status === 304) return response;
  if (response.status === 401) connection.dispatchEvent(new Event("signed-out"));
  // A proxy in front of the coordinator answers with a page of its own.
  const body = await response.json().catch(() => ({}));
  const fallback =
    response.status === 413
      ? "the upload is too large for the proxy; raise its limit, which in nginx is client_max_body_size"
      : `the server answered with status ${response.status}`;
  throw new ApiError(body.error ?? fallback, response.status);
}

/** @template Answer @param {string} path @param {Query} [query] @returns {Promise<Answer>} */
export async function get(path, query) {
  return (await request(withQuery(path, query))).json();
}

/** @template Answer @param {string} path @param {FormData} [body] @returns {Promise<Answer>} */
export async function post(path, body) {
  return (await request(path, { method: "POST", body })).json();
}

/** @param {string} path */
export async function remove(path) {
  await request(path, { method: "DELETE" });
}

/**
 * A plain link cannot carry the token.
 * @param {string} fileName
 * @param {string} path
 * @param {Query} [query]
 */
export async function download(fileName, path, query) {
  const href = URL.createObjectURL(await (await request(withQuery(path, query))).blob());
  h("a", { href, download: fileName }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/**
 * By poll, since one document can answer while another, which needs the database, does not.
 * @type {Map<unknown, string>}
 */
const problems = new Map();

/**
 * @param {unknown} source
 * @param {string} problem Empty if there is none.
 */
function reportConnection(source, problem) {
  if (problem) problems.set(source, problem);
  else problems.delete(source);
  const [first = ""] = problems.values();
  if (!first) connection.lastHeard = new Date();
  if (first === connection.problem) return;
  connection.problem = first;
  connection.dispatchEvent(new Event("change"));
}

/**
 * Gives up on a coordinator that is silent, but not on a long answer.
 * @param {string} path
 * @param {string} etag
 */
function readIfChanged(path, etag) {
  const patience = new AbortController();
  const timer = setTimeout(() => patience.abort(), POLL_TIMEOUT_MS);
  return request(path, { headers: etag ? { "If-None-Match": etag } : {}, signal: patience.signal }).finally(() =>
    clearTimeout(timer),
  );
}

/**
 * Reads a document again and again, by its ETag, and rides out a coordinator that is away.
 * @template Answer
 * @param {() => string} path
 * @param {AbortSignal} signal
 * @param {object} handlers
 * @param {(answer: Answer) => void} handlers.onChange
 * @param {(error: ApiError) => void} [handlers.onRefusal]
 * @param {() => number} [handlers.interval_ms]
 * @returns {() => void} Reads it again at once.
 */
export function poll(path, signal, { onChange, onRefusal, interval_ms = () => 1000 }) {
  let [etag, round, timer] = ["", 0, 0];
  const read = async () => {
    clearTimeout(timer);
    if (signal.aborted) return;
    const thisRound = ++round;
    /** @type {Answer | undefined} */
    let answer;
    const isStale = () => thisRound !== round || signal.aborted;
    try {
      const response = await readIfChanged(path(), etag);
      if (response.ok) answer = await response.json();
      if (isStale()) return;
      etag = response.headers.get("ETag") ?? "";
      reportConnection(path, "");
    } catch (error) {
      if (isStale()) return;
      // Whatever failed to load meanwhile gets another try when the whole document comes again.
      etag = "";
      const isRefusal = error instanceof ApiError && error.status >= 400 && error.status < 500 && error.status !== 429;
      reportConnection(path, isRefusal ? "" : error instanceof ApiError ? error.message : "the answer broke off");
      if (isRefusal) return onRefusal?.(error);
    }
    try {
      if (answer !== undefined) onChange(answer);
    } finally {
      timer = setTimeout(read, interval_ms());
    }
  };
  signal.addEventListener("abort", () => reportConnection(path, ""));
  void read();
  return read;
}
