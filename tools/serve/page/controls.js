// SPDX-License-Identifier: LGPL-2.1-or-later
// The controls, made from what /settings describes. All text goes in as text, never as markup.

const byId = (id) => document.getElementById(id);
/** By name: the row, and the function that shows a value in it. */
const rows = new Map();
let layout = "";

function make(tag, properties = {}) {
  return Object.assign(document.createElement(tag), properties);
}

function title(name) {
  const words = name.replace(/-/g, " ").replace(/\b(osd|tv|ev)\b/g, (word) => word.toUpperCase());
  return words[0].toUpperCase() + words.slice(1);
}

/** Returns an input for the setting, and the functions that read and show its value. */
function inputFor(setting) {
  const plain = (input, read = () => input.value) => ({ input, read, show: (value) => { input.value = value; } });
  if (setting.type === "boolean") {
    const input = make("input", { type: "checkbox" });
    return { input, read: () => input.checked, show: (value) => { input.checked = value; } };
  }
  if (setting.type === "choice") {
    const input = make("select");
    input.append(...setting.choices.map((name) => new Option(name)));
    return plain(input);
  }
  if (setting.type === "colour") {
    const input = make("input", { type: "color" });
    const show = (value) => { input.value = `#${(value % 0x1000000).toString(16).padStart(6, "0")}`; };
    return { input, read: () => 0xff000000 + parseInt(input.value.slice(1), 16), show };
  }
  if (setting.type === "integer") {
    const type = setting.max - setting.min > 2000 ? "number" : "range";
    const input = make("input", { type, min: setting.min, max: setting.max });
    return plain(input, () => Number(input.value));
  }
  return plain(make("input", { type: "text" }));
}

async function send(name, value) {
  const { row } = rows.get(name);
  row.setAttribute("aria-busy", "true");
  let cause = "";
  try {
    const response = await fetch(address("settings"), { method: "PUT", body: JSON.stringify({ [name]: value }) });
    cause = response.ok ? "" : (await response.json()).error;
  } catch (error) {
    cause = "The server did not answer.";
  }
  row.removeAttribute("aria-busy");
  Object.assign(byId("refusal"), { textContent: cause, hidden: !cause });
  if (cause) {
    byId("refusal").scrollIntoView({ block: "nearest" });
  }
  await loadControls(name);
}

function addRow(name, setting) {
  const { input, read, show } = inputFor(setting);
  const output = make("output");
  const row = make("label", { className: "control" });
  const parts = input.type === "range" ? [output, input] : [input];
  row.append(make("span", { textContent: title(name) }), ...parts, make("small", { textContent: setting.description }));
  input.name = name;
  input.addEventListener("input", () => { output.value = input.value; });
  input.addEventListener("change", () => send(name, read()));
  rows.set(name, { row, show: (value) => { show(value); output.value = input.value; } });
  // A numbered row, such as one line of an overlay, repeats another. The other two are for experts.
  byId(/\d-|^rate-control$|^verify$/.test(name) ? "more-controls" : "controls").append(row);
}

/** A path beside the page's. fetch() refuses a URL with a password in it, as the page's may have. */
export function address(path) {
  return new URL(path, location.origin + location.pathname).href;
}

/** Shows the device's present values, except in rows that are in use and not named `changed`. */
export async function loadControls(changed) {
  const settings = await fetch(address("settings")).then((response) => response.ok && response.json(), () => null);
  if (!settings) {
    return;
  }
  const wanted = JSON.stringify(settings, (key, value) => (key === "value" ? undefined : value));
  if (wanted !== layout) {
    layout = wanted;
    rows.forEach(({ row }) => row.remove());
    rows.clear();
    Object.entries(settings).forEach(([name, setting]) => addRow(name, setting));
    byId("more").hidden = byId("more-controls").children.length === 0;
  }
  byId("take").hidden = !settings["capture-mode"] || settings["capture-mode"].value === "continuous";
  rows.forEach(({ row, show }, name) => {
    if (name === changed || !(row.hasAttribute("aria-busy") || row.contains(document.activeElement))) {
      show(settings[name].value);
    }
  });
}
