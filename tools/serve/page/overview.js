// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The overview of a server with several cameras: each one's name, picture and state.

import { Camera } from "./camera.js";
import { byId } from "./dom.js";
import { requestJson, sleep } from "./server.js";

function addCard(name) {
  const card = byId("card").content.firstElementChild.cloneNode(true);
  const [image, notice, age, status] = ["img", ".notice", ".age", ".status"].map((part) => card.querySelector(part));
  card.href = `${name}/`;
  card.querySelector("h2").textContent = name;
  image.alt = `The picture of ${name}`;
  byId("cameras").append(card);
  return new Camera(`${name}/`, { image, notice, age, status });
}

async function run() {
  let first = null;
  while (!(first = await requestJson("state").catch(() => null))) {
    await sleep(1000);
  }
  const cameras = first.cameras.map(addCard);
  setInterval(() => cameras.forEach((camera) => camera.render()), 250);
  for (;;) {
    if (!document.hidden) {
      await Promise.all(cameras.map((camera) => camera.refresh()));
    }
    // The cameras may be others after a restart of the server.
    if (cameras.some(({ state, error }) => error?.status === 404 || (state && `${state.cameras}` !== `${first.cameras}`))) {
      location.reload();
    }
    await sleep(1000);
  }
}

run();
