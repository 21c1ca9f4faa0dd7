// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Keeps the device's settings and actions as the server last gave them, and sends changes.

import { attempt, showRefusal } from "./refusal.js";
import { requestJson, sleep } from "./server.js";

/** Milliseconds to wait for the user's next step on a slider, before a value is sent. */
const settleTime = 300;

const listeners = [];
/** The newest value of each setting that the user has changed, until the server has answered. */
const wanted = new Map();
let settings = {};
let actions = {};
let isSending = false;
/** Counts the answers to changes. A reading that was asked for before one of them is out of date. */
let answers = 0;

function announce() {
  listeners.forEach((listener) => listener(settings, actions));
}

/** Calls `listener(settings, actions)` whenever either may have changed. */
export function onSettings(listener) {
  listeners.push(listener);
}

export function isPending(name) {
  return wanted.has(name);
}

export async function loadSettings() {
  const answersBefore = answers;
  try {
    const loaded = await requestJson("settings", { timeout: 4000 });
    if (`${Object.keys(loaded)}` !== `${Object.keys(settings)}`) {
      actions = await requestJson("actions", { timeout: 4000 });
    }
    settings = answers === answersBefore ? loaded : settings;
  } catch (error) {
    return; // The page's status says that the server is away.
  }
  announce();
}

/** A slow camera takes a change only between two pictures. So one request is made at a time, and a
 *  value that is replaced meanwhile is never sent. */
export async function changeSetting(name, value) {
  showRefusal("");
  wanted.set(name, value);
  announce();
  if (isSending) {
    return;
  }
  isSending = true;
  while (wanted.size > 0) {
    const [[next, sent]] = wanted;
    await sleep(settings[next]?.type === "integer" ? settleTime : 0);
    if (wanted.get(next) === sent) {
      settings = (await attempt(requestJson("settings", { method: "PUT", body: { [next]: sent } }))) || settings;
      answers += 1;
      if (wanted.get(next) === sent) {
        wanted.delete(next);
      }
      announce();
    }
  }
  isSending = false;
}

let lastAction = Promise.resolve();

/** Actions run in the order in which they were given. `parameters` is a function that is called when
 *  this one's turn has come. */
export function runAction(name, parameters = () => ({})) {
  showRefusal("");
  lastAction = lastAction.then(() => attempt(requestJson(`actions/${name}`, { method: "POST", body: parameters() })));
  return lastAction;
}
