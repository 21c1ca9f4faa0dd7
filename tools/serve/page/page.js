// SPDX-License-Identifier: LGPL-2.1-or-later
//
// One device's page: its name, its state, the picture with its buttons, and the health of the line.
// controls.js and remote.js add the controls, and saved.js the saved pictures.

import { Camera, formatDuration, now } from "./camera.js";
import "./controls.js";
import { byId, setText } from "./dom.js";
import { attempt, showRefusal } from "./refusal.js";
import { followSaving } from "./saved.js";
import { request, sleep } from "./server.js";
import { loadSettings } from "./settings.js";

const camera = new Camera("", { image: byId("picture"), notice: byId("notice"), age: byId("age"), status: byId("status") });
/** The `stats` of the last minute, to tell how many pictures were lost in that time. */
let recentStats = [];
let isTaking = false;

function lineText() {
  const [before, { stats }] = [recentStats[0].stats, camera.state];
  const lost = stats.damaged - before.damaged;
  if (lost > 0) {
    return `The line is noisy: ${lost} ${lost > 1 ? "pictures were" : "picture was"} lost in the last minute. Check the cable and the power.`;
  }
  return stats.retries > before.retries ? "The line has some errors, but retries corrected them all." : "The line is clean.";
}

/** The time between two pictures is the line's speed only if nothing else comes between them. */
function speedText() {
  const { state } = camera;
  const { baud } = state["camera-info"];
  const speed = camera.runsFreely && state.rate >= 1.5
    ? `${Math.round(state.rate)} pictures arrive each second.`
    : `a picture takes ${formatDuration(state.age - state["since-arrival"])} to arrive.`;
  return baud ? `At ${baud.toLocaleString("en")} baud, ${speed}` : speed[0].toUpperCase() + speed.slice(1);
}

function healthText() {
  const { state, error } = camera;
  if (!camera.isConnected) {
    return error ? error.message : camera.isReachable ? state.problem : "";
  }
  const { reconnects } = state.stats;
  return [
    lineText(),
    state.picture && speedText(),
    reconnects > 0 && `The device has been lost and found ${reconnects > 1 ? `${reconnects} times` : "once"}.`,
  ].filter(Boolean).join(" ");
}

/** How much of the next picture has come. The server reports it only in a long transfer. */
function percent() {
  const { state } = camera;
  const transfer = state.age - state["since-arrival"];
  if (!camera.isConnected || state.percent !== undefined) {
    return camera.isConnected ? state.percent : 0;
  }
  const isEstimated = camera.runsFreely && transfer > 0.5;
  return isEstimated ? Math.min(100 * (state["since-arrival"] + now() - camera.stateAt) / transfer, 100) : 0;
}

function renderButtons() {
  const { state, picture } = camera;
  const [take, save] = [byId("take"), byId("save")];
  const isNextOneSoon = state["capture-mode"] === "continuous" && state.interval <= 1;
  take.hidden = camera.isConnected && isNextOneSoon && !isTaking;
  take.disabled = isTaking || (camera.isConnected && state.taking);
  setText(take, take.disabled ? "Taking…" : "Take a picture");
  save.hidden = !picture;
  if (picture && save.href !== picture.url) {
    save.href = picture.url;
    save.download = `${state.name}-${new Date(1000 * picture.timestamp).toLocaleString("sv").replace(/\D/g, "-")}.jpg`;
  }
}

function renderMotion() {
  const seconds = camera.isReachable ? camera.state["since-motion"] : undefined;
  const badge = byId("motion");
  badge.hidden = seconds === undefined;
  badge.classList.toggle("now", seconds < 3);
  setText(badge, badge.hidden ? "" : seconds < 3 ? "Motion" : `Motion ${formatDuration(Math.round(seconds)).replace(".0", "")} ago`);
}

function render() {
  camera.render();
  setText(byId("health"), healthText());
  byId("health").dataset.tone = camera.isConnected ? "" : "bad";
  if (camera.state) {
    byId("progress").value = percent();
    renderButtons();
    renderMotion();
  }
}

function describeDevice() {
  const { state } = camera;
  const { model, firmware, device } = state["camera-info"] || {};
  // "camera" is the name of a device that was given on the command line.
  const heading = state.name === "camera" && state.cameras.length === 1 ? model || "serialcam" : state.name;
  document.title = `${heading} · serialcam`;
  setText(byId("heading"), heading);
  setText(byId("device"), [model, device, firmware].filter(Boolean).join(" · "));
  byId("back").hidden = state.cameras.length === 1;
  byId("view").hidden = !state["has-pictures"];
  document.body.classList.toggle("pictureless", !state["has-pictures"]);
  document.querySelectorAll("fieldset").forEach((controls) => { controls.disabled = !state["may-change"]; });
  const lasting = state["keeps-settings"] ? "" : "Changes last until the server stops.";
  setText(byId("lasting"), state["may-change"] ? lasting : "This login can watch, but not change anything.");
}

/** Milliseconds until the state is asked for again. */
function pollDelay() {
  if (!camera.isConnected || !camera.state["has-pictures"]) {
    return 500;
  }
  return Math.max(Math.min(500 / camera.state.rate || 200, 200), 20);
}

async function followState() {
  let wasUsable = false;
  for (;; await sleep(pollDelay())) {
    if (document.hidden) {
      continue;
    }
    await camera.refresh();
    const isUsable = camera.isConnected && !camera.state.standby;
    if (isUsable && !wasUsable) {
      showRefusal(""); // What it said of a device that is away is no longer true.
      loadSettings();
    }
    wasUsable = isUsable;
    if (camera.isReachable) {
      const { stats } = camera.state;
      // The counts start again when the server or its pipeline does.
      recentStats = recentStats.filter((past) => stats && past.at > now() - 60 && past.stats.bytes <= stats.bytes);
      recentStats.push(...(stats ? [{ at: now(), stats }] : []));
      describeDevice();
      followSaving(camera.state);
    }
    render();
  }
}

/** Settings can also be changed at the device, or from another page. */
async function followSettings() {
  for (;; await sleep(1500)) {
    if (!document.hidden) {
      await loadSettings();
    }
  }
}

byId("take").addEventListener("click", async () => {
  isTaking = true;
  showRefusal("");
  render();
  await attempt(request("snapshot?fresh=1"));
  isTaking = false;
});

followState();
followSettings();
setInterval(render, 100);
