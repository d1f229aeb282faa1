// Calls the web service. Addresses are relative, so the page also works under a proxy's path.

/** Something was refused. `errors` is `[{path, message}]`; `status` is 0 when nothing answered. */
export class Refusal extends Error {
  constructor(errors, status = 422) {
    super(errors.map((error) => error.message).join(" "));
    Object.assign(this, { errors, status });
  }

  static of(message, status) {
    return new Refusal([{ path: "", message }], status);
  }
}

export function address(path, query = {}) {
  const given = Object.entries(query).filter(([, value]) => value != null && value !== "");
  return given.length ? `${path}?${new URLSearchParams(given)}` : path;
}

export const planPath = (id, rest = "") => `api/plans/${encodeURIComponent(id)}${rest}`;
export const pagePath = (id, rest) => `page/plans/${encodeURIComponent(id)}${rest}`;

async function call(path, options) {
  let response;
  try {
    response = await fetch(path, options);
  } catch {
    throw Refusal.of("rollplan cannot be reached. Try again once it is back.", 0);
  }
  const body = await response.json().catch(() => null);
  if (response.ok && body !== null) return body;
  if (body?.errors) throw new Refusal(body.errors, response.status);
  throw Refusal.of(`rollplan gave no usable answer (status ${response.status}). Try again.`, response.status);
}

export const get = (path) => call(path);

export const post = (path, body) =>
  call(path, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) });

export const upload = (path, file) => call(path, { method: "POST", body: file });

/** For `.catch`: what does not exist is null. */
export function orNull(error) {
  if (error.status === 404) return null;
  throw error;
}
