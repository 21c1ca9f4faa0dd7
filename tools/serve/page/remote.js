// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The remote control of a presenter. Each button in index.html says in a data attribute what it does.

import { byId } from "./dom.js";
import { changeSetting, isPending, loadSettings, onSettings, runAction } from "./settings.js";

/** The settings that have buttons here, and so need no other control. */
export const onRemote = ["freeze", "lamp", "power"];

export function hasRemote(actions) {
  return Boolean(actions.key && actions.zoom);
}

const buttons = [...byId("remote").querySelectorAll("button")];
/** The sum of the zoom steps that wait for their turn, or null. Quick taps become one longer move. */
let waitingZoom = null;
let zoomRange = 0;

function zoomBy(step) {
  const isWaiting = waitingZoom !== null;
  waitingZoom = Math.min(Math.max(waitingZoom + step, -zoomRange), zoomRange);
  return isWaiting ? null : runAction("zoom", () => {
    const zoom = waitingZoom < 0 ? `${waitingZoom}` : `+${waitingZoom}`;
    waitingZoom = null;
    return { zoom };
  });
}

function press(button) {
  const { zoom, toggle, lamp, key, action, parameters = "{}" } = button.dataset;
  if (zoom) {
    return zoomBy(Number(zoom));
  }
  if (toggle) {
    return changeSetting(toggle, button.getAttribute("aria-pressed") !== "true");
  }
  if (lamp) {
    return changeSetting("lamp", lamp);
  }
  return key ? runAction("key", () => ({ key })) : runAction(action, () => JSON.parse(parameters));
}

for (const button of buttons) {
  button.addEventListener("click", async () => {
    button.classList.add("working");
    await press(button);
    button.classList.remove("working");
    loadSettings();
  });
}

onSettings((settings, actions) => {
  byId("remote").hidden = !hasRemote(actions);
  if (!hasRemote(actions)) {
    return;
  }
  zoomRange = settings.zoom.max - settings.zoom.min;
  for (const button of buttons) {
    const { toggle, lamp } = button.dataset;
    const name = lamp ? "lamp" : toggle;
    if (name) {
      const { known, value } = settings[name];
      button.setAttribute("aria-pressed", known ? value === (lamp || true) : "mixed");
      button.setAttribute("aria-busy", isPending(name));
    }
  }
});
