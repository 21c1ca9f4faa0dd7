// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Builds the page's controls from GET /settings, and sends each change with PUT. Text from the
// server is always inserted as text, never as markup.

const byId = (id) => document.getElementById(id);
/** For each setting's name: its row, and the function that shows a value in that row. */
const rows = new Map();
/** The settings without their values, as JSON. The rows are rebuilt only when this changes. */
let layout = "";

function createElement(tag, properties = {}) {
  return Object.assign(document.createElement(tag), properties);
}

function labelOf(name) {
  const words = name.replace(/-/g, " ").replace(/\b(osd|tv|ev)\b/g, (word) => word.toUpperCase());
  return words[0].toUpperCase() + words.slice(1);
}

/** Returns an input for the setting, and the functions that read and show its value. */
function inputFor(setting) {
  const plain = (input, read = () => input.value) => ({ input, read, show: (value) => { input.value = value; } });
  if (setting.type === "boolean") {
    const input = createElement("input", { type: "checkbox" });
    return { input, read: () => input.checked, show: (value) => { input.checked = value; } };
  }
  if (setting.type === "choice") {
    const input = createElement("select");
    input.append(...setting.choices.map((name) => new Option(name)));
    return plain(input);
  }
  if (setting.type === "colour") {
    const input = createElement("input", { type: "color" });
    const show = (value) => { input.value = `#${(value % 0x1000000).toString(16).padStart(6, "0")}`; };
    return { input, read: () => 0xff000000 + parseInt(input.value.slice(1), 16), show };
  }
  if (setting.type === "integer") {
    const type = setting.max - setting.min > 2000 ? "number" : "range";
    const input = createElement("input", { type, min: setting.min, max: setting.max });
    return plain(input, () => Number(input.value));
  }
  return plain(createElement("input", { type: "text" }));
}

async function putSetting(name, value) {
  const { row } = rows.get(name);
  row.setAttribute("aria-busy", "true");
  let cause = "";
  try {
    const response = await fetch(urlOf("settings"), { method: "PUT", body: JSON.stringify({ [name]: value }) });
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
  const output = createElement("output");
  const row = createElement("label", { className: "control" });
  const parts = input.type === "range" ? [output, input] : [input];
  row.append(createElement("span", { textContent: labelOf(name) }), ...parts, createElement("small", { textContent: setting.description }));
  input.name = name;
  input.addEventListener("input", () => { output.value = input.value; });
  input.addEventListener("change", () => putSetting(name, read()));
  rows.set(name, { row, show: (value) => { show(value); output.value = input.value; } });
  // "More" holds the numbered settings, such as each overlay line's, and two that are for experts.
  byId(/\d-|^rate-control$|^verify$/.test(name) ? "more-controls" : "controls").append(row);
}

/** Resolves `path` against the page's URL without its user and password, which fetch() refuses. */
export function urlOf(path) {
  return new URL(path, location.origin + location.pathname).href;
}

/** Shows the device's present values, except in a row that has the focus or is being sent.
 *  The row named `changed` is always updated. */
export async function loadControls(changed) {
  const settings = await fetch(urlOf("settings")).then((response) => response.ok && response.json(), () => null);
  if (!settings) {
    return;
  }
  const newLayout = JSON.stringify(settings, (key, value) => (key === "value" ? undefined : value));
  if (newLayout !== layout) {
    layout = newLayout;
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
