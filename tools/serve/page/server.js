// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Makes the pages' requests. None stays open for long: a browser has only six connections to a
// server for all its tabs together.

/** After a 401, no further request is made, since the password is known to be wrong. */
let isLoggedOut = false;

/** Why a request failed, in words for the user. `status` is 0 if no answer came. */
export class RequestError extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

export function sleep(milliseconds) {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

/** Returns the response's headers and its whole body as a Blob, or throws RequestError. */
export async function request(path, { method = "GET", body, timeout = 300000 } = {}) {
  const loggedOut = new RequestError(401, "The password has changed. Reload the page to log in again.");
  if (isLoggedOut) {
    throw loggedOut;
  }
  // fetch() refuses a URL with a user and password, which the page's own URL may have.
  const url = new URL(path, location.origin + location.pathname);
  const abort = new AbortController();
  const timer = setTimeout(() => abort.abort(), timeout);
  let response, blob;
  try {
    // This header keeps the browser's login box from opening over the page, again and again.
    const headers = { "X-Requested-With": "fetch" };
    response = await fetch(url, { method, headers, body: JSON.stringify(body), signal: abort.signal });
    blob = await response.blob();
  } catch (error) {
    throw new RequestError(0, "The server does not answer. The page comes back by itself when it does.");
  } finally {
    clearTimeout(timer);
  }
  if (response.status === 401) {
    isLoggedOut = true;
    throw loggedOut;
  }
  if (!response.ok) {
    // A proxy's own errors are not JSON.
    const { error } = await new Response(blob).json().catch(() => ({}));
    throw new RequestError(response.status, error || `The server answers with error ${response.status}.`);
  }
  return { headers: response.headers, blob };
}

export async function requestJson(path, options) {
  return new Response((await request(path, options)).blob).json();
}
