// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Shows the camera's state, which the server pushes through /events, and fetches each new picture.
// Also runs the "Take a picture" button, and has controls.js reload the settings.

import { urlOf, loadControls } from "./controls.js";

const byId = (id) => document.getElementById(id);
const seconds = () => performance.now() / 1000;

let state = null;
let stateReceivedAt = seconds();
let events = null;
let isReachable = true;
/** The number of the picture that the page shows. */
let shownPicture = null;
let isFetching = false;
/** The `stats` of the last minute, to tell how many pictures were lost in that time. */
let recentStats = [];

function setText(id, text) {
  if (byId(id).textContent !== text) {
    byId(id).textContent = text;
  }
}

function formatDuration(time) {
  if (time < 90) {
    return `${time.toFixed(time < 10 ? 1 : 0)} s`;
  }
  return time < 5400 ? `${Math.round(time / 60)} min` : `${Math.round(time / 3600)} h`;
}

async function fetchPicture() {
  if (isFetching || !state.picture || state.picture === shownPicture) {
    return;
  }
  isFetching = true;
  const { picture, name } = state;
  const response = await fetch(urlOf("snapshot")).catch(() => null);
  const jpeg = response && response.ok && (await response.blob().catch(() => null));
  isFetching = false;
  if (jpeg) {
    const [image, save] = [byId("picture"), byId("save")];
    const taken = new Date(1000 * response.headers.get("X-Timestamp"));
    URL.revokeObjectURL(image.src);
    image.src = save.href = URL.createObjectURL(jpeg);
    save.download = `${name}-${taken.toLocaleString("sv").replace(/\D/g, "-")}.jpg`;
    image.hidden = save.hidden = false;
    shownPicture = picture;
    render();
    fetchPicture();
  }
}

function healthText() {
  if (!state.connected) {
    return state.problem;
  }
  const [before, now] = [recentStats[0].stats, state.stats];
  const [dropped, retries] = [now.damaged - before.damaged, now.retries - before.retries];
  const { baud } = state["camera-info"];
  const rateText = state.rate >= 1.5 ? `${Math.round(state.rate)} pictures a second` : `a picture every ${formatDuration(1 / state.rate)}`;
  const sentences = [];
  if (dropped > 0) {
    sentences.push(`The line is noisy: ${dropped} ${dropped > 1 ? "pictures were" : "picture was"} lost in the last minute. Check the cable and the power.`);
  } else {
    sentences.push(retries > 0 ? "The line has some errors, but retries corrected them all." : "The line is clean.");
  }
  if (state.rate) {
    sentences.push(baud ? `At ${baud.toLocaleString("en")} baud, the camera sends ${rateText}.` : `The camera sends ${rateText}.`);
  }
  if (now.reconnects > 0) {
    sentences.push(`The device has been lost and found ${now.reconnects > 1 ? `${now.reconnects} times` : "once"}.`);
  }
  return sentences.join(" ");
}

function render() {
  const isLive = isReachable && state.connected;
  const wasFound = Boolean(state["camera-info"] && state["camera-info"].model);
  const problem = !isReachable ? "Server unreachable" : wasFound ? "Camera lost" : "Looking for the camera";
  const stateAge = seconds() - stateReceivedAt;
  document.body.classList.toggle("lost", !isLive);
  setText("status", isLive ? "Live" : problem);
  setText("health", isReachable ? healthText() : "The page comes back by itself when the server does.");
  setText("notice", isLive ? "Waiting for the first picture" : `${problem}. Waiting for it to come back.`);
  byId("notice").hidden = isLive && shownPicture !== null;
  setText("age", state.picture ? `${state.size.replace("x", " × ")}, taken ${formatDuration(state.age + stateAge)} ago` : "");
  // The server reports `percent` only in a long transfer. Otherwise, estimate it from the picture rate.
  const estimated = state.rate < 2 && byId("take").hidden ? 100 * (state["since-arrival"] + stateAge) * state.rate : 0;
  const reported = state.percent + 100 * Math.min(stateAge, 0.5) * (state.rate || 0);
  byId("progress").value = isLive ? Math.min(state.percent === undefined ? estimated : reported, 100) : 0;
}

function listCameras() {
  const up = location.pathname.toLowerCase().endsWith(`/${state.name}/`) ? "../" : "";
  byId("cameras").replaceChildren(...state.cameras.map((name) => {
    const link = Object.assign(document.createElement("a"), { href: `${up}${name}/`, textContent: name });
    if (name === state.name) {
      link.setAttribute("aria-current", "page");
    }
    return link;
  }));
}

function onState(event) {
  const last = isReachable ? state : null;
  state = JSON.parse(event.data);
  stateReceivedAt = seconds();
  isReachable = true;
  recentStats = recentStats.filter((past) => last && past.at > stateReceivedAt - 60);
  if (state.stats) {
    recentStats.push({ at: stateReceivedAt, stats: state.stats });
  }
  const { model, firmware, device } = state["camera-info"] || {};
  document.title = `${model || state.name} · serialcam`;
  setText("model", model || "serialcam");
  setText("device", [device, firmware].filter(Boolean).join(" · "));
  byId("view").hidden = !state["has-pictures"];
  document.body.classList.toggle("pictureless", !state["has-pictures"]);
  if (!last && state.cameras.length > 1) {
    listCameras();
  }
  if (!last || last.connected !== state.connected || last.size !== state.size) {
    loadControls();
  }
  fetchPicture();
  render();
}

function openEvents() {
  if (events) {
    events.close();
  }
  events = new EventSource(urlOf("events"));
  events.onmessage = onState;
  events.onerror = () => { isReachable = false; };
}

byId("take").addEventListener("click", async ({ target }) => {
  target.disabled = true;
  await fetch(urlOf("snapshot?fresh=1")).catch(() => null);
  target.disabled = false;
});

openEvents();
setInterval(() => state && render(), 100);
// The server sends its state every 2 s, so 6 s of silence means that the connection is lost.
// Settings are polled, since they can also be changed at the device or from another page.
setInterval(() => {
  if (seconds() - stateReceivedAt > 6) {
    isReachable = false;
    openEvents();
  } else if (!document.hidden) {
    loadControls();
  }
}, 3000);
