/** Calls to the node. The token lasts as long as the tab, and travels only in a header. */
const TOKEN = "gslink-token";

export function setToken(token) {
  sessionStorage.setItem(TOKEN, token);
}

export const hasToken = () => Boolean(sessionStorage.getItem(TOKEN));

/** Rejects with the problem's detail, and its `status`. */
export async function request(method, path, body) {
  const token = sessionStorage.getItem(TOKEN);
  const headers = {
    ...(token && { authorization: `Bearer ${token}` }),
    ...(body && { "content-type": "application/json" }),
  };
  const signal = method === "GET" ? AbortSignal.timeout(10_000) : undefined;
  const options = { method, headers, signal, body: JSON.stringify(body), keepalive: method === "DELETE" };
  const response = await fetch(`v1/${path}`, options).catch(() => {
    throw new Error("The node does not answer. What is shown may be out of date.");
  });
  if (response.ok) return response;
  const { detail = `HTTP ${response.status}` } = await response.json().catch(() => ({}));
  const untried = response.status === 401 && !token;
  throw Object.assign(new Error(untried ? "" : detail), { status: response.status });
}

export const call = async (method, path, body) => (await request(method, path, body)).json();
export const get = (path) => call("GET", path);
export const list = async (path) => (await get(path)).items;

/** For `catch`: a 404 gives undefined. */
export function absent(error) {
  if (error.status !== 404) throw error;
}
