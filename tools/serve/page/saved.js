// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Steps through the pictures that the server has saved, one day at a time.

import { byId, createElement, setText } from "./dom.js";
import { request, requestJson } from "./server.js";

const [fold, daySelect, position, image] = ["saved-fold", "saved-day", "saved-position", "saved-picture"].map(byId);
/** The day that is shown, and the names of its pictures. */
let day = "";
let names = [];
let lastSaved = "";
/** The path of the picture on screen. */
let shownPath = "";
let isFetching = false;

function showNotice(text) {
  setText(byId("saved-notice"), text);
  byId("saved-notice").hidden = !text;
  image.hidden = Boolean(text);
}

/** A name such as 20261224T101000.042Z.jpg, in the viewer's own time. */
function timeOf(name) {
  const iso = name.replace(/(....)(..)(..)T(..)(..)(.*)\.jpg/, "$1-$2-$3T$4:$5:$6");
  return new Date(iso).toLocaleString([], { dateStyle: "medium", timeStyle: "long" });
}

/** Fetches one picture at a time, and then the one that the slider is at by then. */
async function showPicture() {
  const index = Number(position.value);
  const name = names[index];
  byId("earlier").disabled = index <= 0 && daySelect.selectedIndex <= 0;
  byId("later").disabled = index >= names.length - 1 && daySelect.selectedIndex === daySelect.length - 1;
  if (isFetching) {
    return;
  }
  const path = name ? `saved/${day}/${name}` : "";
  const caption = name ? `${timeOf(name)} · ${index + 1} of ${names.length}` : "";
  if (!name) {
    showNotice(day ? "This day has no pictures." : "No picture is saved yet.");
  } else if (path !== shownPath) {
    isFetching = true;
    try {
      const { blob } = await request(path, { timeout: 60000 });
      URL.revokeObjectURL(image.src);
      image.src = URL.createObjectURL(blob);
      showNotice("");
    } catch (error) {
      showNotice(error.status === 404 ? "This picture has been removed." : error.message);
    }
    isFetching = false;
  }
  setText(byId("saved-time"), caption);
  if (path !== shownPath) {
    shownPath = path;
    await showPicture();
  }
}

/** Counts the calls of load(), so that a slow answer does not undo a later choice. */
let loads = 0;
let openLoads = 0;

/** Shows `wantedDay`, or else the latest. `choose` gets its names, and returns the index to show. */
async function load(wantedDay, choose) {
  const own = ++loads;
  ++openLoads;
  try {
    const { days } = await requestJson("saved");
    const found = days.includes(wantedDay) ? wantedDay : days[days.length - 1] || "";
    const pictures = found ? (await requestJson(`saved/${found}`)).pictures : [];
    if (own !== loads) {
      return;
    }
    if (`${days}` !== `${[...daySelect.options].map((option) => option.value)}`) {
      daySelect.replaceChildren(...days.map((value) => createElement("option", { value, textContent: value })));
    }
    const index = choose(pictures);
    [day, names] = [found, pictures];
    daySelect.value = day;
    position.max = Math.max(names.length - 1, 0);
    position.value = index;
    await showPicture();
  } catch (error) {
    shownPath = "";
    showNotice(error.message);
  } finally {
    --openLoads;
  }
}

const last = (pictures) => pictures.length - 1;

function step(by) {
  const index = Number(position.value) + by;
  const neighbour = daySelect.options[daySelect.selectedIndex + by];
  if (index >= 0 && index < names.length) {
    position.value = index;
    showPicture();
  } else if (neighbour) {
    load(neighbour.value, by > 0 ? () => 0 : last);
  }
}

/** Call it with each new state. A new picture joins the list, and the one on screen stays. */
export function followSaving(state) {
  byId("saved").hidden = !state.saves;
  byId("save-problem").hidden = !state["save-problem"];
  setText(byId("save-problem"), state["save-problem"] ? `Pictures are not being saved. ${state["save-problem"]}` : "");
  if (state.saves && state["last-saved"] !== lastSaved && openLoads === 0) {
    lastSaved = state["last-saved"];
    if (fold.open) {
      load(day, (pictures) => pictures.indexOf(names[position.value]));
    }
  }
}

fold.addEventListener("toggle", () => fold.open && load(lastSaved.split("/")[0], last));
daySelect.addEventListener("change", () => load(daySelect.value, () => 0));
position.addEventListener("input", showPicture);
byId("earlier").addEventListener("click", () => step(-1));
byId("later").addEventListener("click", () => step(1));
