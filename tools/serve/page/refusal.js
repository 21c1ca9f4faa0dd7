// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The bar at the top of the page that says why the user's last request failed.

import { byId } from "./dom.js";

export function showRefusal(text) {
  byId("refusal").textContent = text;
  byId("refusal-bar").hidden = !text;
}

/** Waits for a request that the user made. Returns its result, or shows its error and returns null. */
export async function attempt(pending) {
  try {
    return await pending;
  } catch (error) {
    showRefusal(error.message);
    return null;
  }
}

byId("dismiss").addEventListener("click", () => showRefusal(""));
