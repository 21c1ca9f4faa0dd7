// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Follows one camera for a page: asks for its state, fetches each new picture, and says what is true
// of the picture on screen.

import { setText } from "./dom.js";
import { request, requestJson } from "./server.js";

/** Lets the server count this page as one viewer, however often it asks. */
const viewerId = Math.random().toString(36).slice(2);
/** Seconds after which a state is too old to be shown as true. */
const stateLifetime = 5;

/** In seconds. Unlike performance.now(), this clock goes on while a phone sleeps. */
export const now = () => Date.now() / 1000;

export function formatDuration(seconds) {
  if (seconds < 90) {
    return `${seconds.toFixed(seconds < 10 ? 1 : 0)} s`;
  }
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${Math.round(seconds / 3600)} h`;
}

export class Camera {
  /** `path` is "" or "NAME/". `elements` are those that show its `image`, `notice`, `age` and `status`. */
  constructor(path, elements) {
    this.path = path;
    this.elements = elements;
    /** The last answer to /state, and when it came. */
    this.state = null;
    this.stateAt = 0;
    /** The RequestError, if the last request for the state failed. */
    this.error = null;
    /** The picture on screen: its `timestamp`, its `url`, and `exposedAt` on our own clock. */
    this.picture = null;
    this.isFetching = false;
    /** When the picture on screen was last known to be the server's newest. */
    this.newestAt = 0;
  }

  async refresh() {
    try {
      this.state = await requestJson(`${this.path}state?viewer=${viewerId}`, { timeout: 4000 });
      this.stateAt = now();
      this.error = null;
      this.fetchPicture();
    } catch (error) {
      this.error = error;
    }
  }

  /** A picture is known by the time of its exposure. Its number starts again with the server. */
  async fetchPicture() {
    const { timestamp } = this.state;
    const askedAt = now();
    if (this.picture && timestamp === this.picture.timestamp) {
      this.newestAt = askedAt;
    } else if (timestamp && !this.isFetching) {
      this.isFetching = true;
      const answer = await request(`${this.path}snapshot`, { timeout: 60000 }).catch(() => null);
      this.isFetching = false;
      if (answer) {
        this.showPicture(answer, askedAt);
      }
    }
  }

  showPicture({ headers, blob }, askedAt) {
    if (this.picture) {
      URL.revokeObjectURL(this.picture.url);
    }
    this.picture = {
      timestamp: headers.get("X-Timestamp"),
      url: URL.createObjectURL(blob),
      exposedAt: askedAt - headers.get("X-Age-Ms") / 1000,
    };
    this.newestAt = now();
    this.elements.image.src = this.picture.url;
    this.elements.image.hidden = false;
    this.render();
  }

  get isReachable() {
    return !this.error && now() < this.stateAt + stateLifetime;
  }

  get isConnected() {
    return this.isReachable && this.state.connected;
  }

  /** Whether each picture is followed at once by the next. */
  get runsFreely() {
    return this.state["capture-mode"] === "continuous" && this.state.interval === 0;
  }

  /** Returns the state in a word or two, and whether that is "good", "idle" or "bad". */
  status() {
    const { state, error } = this;
    if (error) {
      return [{ 401: "Logged out", 429: "Locked for a minute" }[error.status] || "Server unreachable", "bad"];
    }
    if (!this.isReachable) {
      return ["Connecting", "idle"];
    }
    if (state["switched-off"]) {
      return ["Switching the camera on", "idle"];
    }
    if (!state.connected) {
      const wasFound = Boolean(state["camera-info"]?.model);
      return [!wasFound ? "Looking for the camera" : state["has-pictures"] ? "Camera lost" : "Device lost", "bad"];
    }
    if (!state["has-pictures"]) {
      return state.standby ? ["Standby", "idle"] : ["Connected", "good"];
    }
    if (state["capture-mode"] !== "continuous") {
      return [state["capture-mode"] === "motion" ? "Waiting for motion" : state.taking ? "Taking a picture" : "Waiting for a trigger", "idle"];
    }
    const isOverdue = state.percent === undefined && state["since-arrival"] > 30 + 2 * Math.max(state.interval, state.age - state["since-arrival"]);
    if (!this.picture || !state.timestamp || now() > this.newestAt + stateLifetime || isOverdue) {
      return ["Waiting for a picture", "idle"];
    }
    return [state.interval > 5 ? `Every ${formatDuration(state.interval)}` : "Live", "good"];
  }

  render() {
    const { image, notice, age, status } = this.elements;
    const [words, tone] = this.status();
    setText(status, words);
    status.dataset.tone = tone;
    image.classList.toggle("old", tone === "bad");
    setText(notice, tone === "bad" || this.state?.["has-pictures"] === false ? words : "No picture yet");
    notice.hidden = tone !== "bad" && this.picture !== null;
    const size = image.naturalWidth ? `${image.naturalWidth} × ${image.naturalHeight}, taken` : "Taken";
    setText(age, this.picture ? `${size} ${formatDuration(Math.max(now() - this.picture.exposedAt, 0))} ago` : "");
  }
}
