// SPDX-License-Identifier: LGPL-2.1-or-later
// The picture and the camera's state, which the server pushes through /events.

import { address, loadControls } from "./controls.js";

const byId = (id) => document.getElementById(id);
const seconds = () => performance.now() / 1000;

let state = null;
let heardAt = seconds();
let events = null;
let isReachable = true;
/** The picture on show, whether another is being fetched, and the last minute's counts of damage. */
let shown = null;
let isFetching = false;
let counts = [];

function say(id, text) {
  if (byId(id).textContent !== text) {
    byId(id).textContent = text;
  }
}

function span(time) {
  if (time < 90) {
    return `${time.toFixed(time < 10 ? 1 : 0)} s`;
  }
  return time < 5400 ? `${Math.round(time / 60)} min` : `${Math.round(time / 3600)} h`;
}

async function fetchPicture() {
  if (isFetching || !state.picture || state.picture === shown) {
    return;
  }
  isFetching = true;
  const { picture, name } = state;
  const response = await fetch(address("snapshot")).catch(() => null);
  const jpeg = response && response.ok && (await response.blob().catch(() => null));
  isFetching = false;
  if (jpeg) {
    const [image, save] = [byId("picture"), byId("save")];
    const taken = new Date(1000 * response.headers.get("X-Timestamp"));
    URL.revokeObjectURL(image.src);
    image.src = save.href = URL.createObjectURL(jpeg);
    save.download = `${name}-${taken.toLocaleString("sv").replace(/\D/g, "-")}.jpg`;
    image.hidden = save.hidden = false;
    shown = picture;
    draw();
    fetchPicture();
  }
}

function health() {
  if (!state.connected) {
    return state.problem;
  }
  const [before, now] = [counts[0].stats, state.stats];
  const [dropped, retries] = [now.damaged - before.damaged, now.retries - before.retries];
  const { baud } = state["camera-info"];
  const pace = state.rate >= 1.5 ? `${Math.round(state.rate)} pictures a second` : `a picture every ${span(1 / state.rate)}`;
  const sentences = [];
  if (dropped > 0) {
    sentences.push(`The line is noisy: ${dropped} ${dropped > 1 ? "pictures were" : "picture was"} lost in the last minute. Check the cable and the power.`);
  } else {
    sentences.push(retries > 0 ? "The line makes some errors, and all were mended." : "The line is clean.");
  }
  if (state.rate) {
    sentences.push(baud ? `At ${baud.toLocaleString("en")} baud it brings ${pace}.` : `It brings ${pace}.`);
  }
  if (now.reconnects > 0) {
    sentences.push(`The device has been lost and found ${now.reconnects > 1 ? `${now.reconnects} times` : "once"}.`);
  }
  return sentences.join(" ");
}

function draw() {
  const isLive = isReachable && state.connected;
  const wasFound = Boolean(state["camera-info"] && state["camera-info"].model);
  const trouble = !isReachable ? "Server unreachable" : wasFound ? "Camera lost" : "Looking for the camera";
  const waited = seconds() - heardAt;
  document.body.classList.toggle("lost", !isLive);
  say("status", isLive ? "Live" : trouble);
  say("health", isReachable ? health() : "The page comes back by itself when the server does.");
  say("notice", isLive ? "Waiting for the first picture" : `${trouble}. Waiting for it to come back.`);
  byId("notice").hidden = isLive && shown !== null;
  say("age", state.picture ? `${state.size.replace("x", " × ")}, taken ${span(state.age + waited)} ago` : "");
  // The camera tells its progress only in a long transfer. Otherwise the last one's time is the guide.
  const guess = state.rate < 2 && byId("take").hidden ? 100 * (state["since-arrival"] + waited) * state.rate : 0;
  const told = state.percent + 100 * Math.min(waited, 0.5) * (state.rate || 0);
  byId("progress").value = isLive ? Math.min(state.percent === undefined ? guess : told, 100) : 0;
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

function hear(event) {
  const last = isReachable ? state : null;
  state = JSON.parse(event.data);
  heardAt = seconds();
  isReachable = true;
  counts = counts.filter((past) => last && past.at > heardAt - 60);
  if (state.stats) {
    counts.push({ at: heardAt, stats: state.stats });
  }
  const { model, firmware, device } = state["camera-info"] || {};
  document.title = `${model || state.name} · serialcam`;
  say("model", model || "serialcam");
  say("device", [device, firmware].filter(Boolean).join(" · "));
  byId("view").hidden = !state["has-pictures"];
  document.body.classList.toggle("pictureless", !state["has-pictures"]);
  if (!last && state.cameras.length > 1) {
    listCameras();
  }
  if (!last || last.connected !== state.connected || last.size !== state.size) {
    loadControls();
  }
  fetchPicture();
  draw();
}

function listen() {
  if (events) {
    events.close();
  }
  events = new EventSource(address("events"));
  events.onmessage = hear;
  events.onerror = () => { isReachable = false; };
}

byId("take").addEventListener("click", async ({ target }) => {
  target.disabled = true;
  await fetch(address("snapshot?fresh=1")).catch(() => null);
  target.disabled = false;
});

listen();
setInterval(() => state && draw(), 100);
// The server speaks every 2 s. Controls change at the device too, and in other people's pages.
setInterval(() => {
  if (seconds() - heardAt > 6) {
    isReachable = false;
    listen();
  } else if (!document.hidden) {
    loadControls();
  }
}, 3000);
