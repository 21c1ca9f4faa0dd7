// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Builds the page's controls from the device's settings: the main ones first, and each other group
// folded away.

import { byId, createElement, inWords, setText } from "./dom.js";
import { hasRemote, onRemote } from "./remote.js";
import { changeSetting, isPending, onSettings, runAction } from "./settings.js";

const groupTitles = {
  "picture": "Picture",
  "exposure": "Exposure",
  "motion": "Motion",
  "overlay": "Text on the picture",
  "overlay-lines": "Text, line by line",
  "advanced": "Advanced",
};
/** The group in which an action's button goes. */
const actionGroups = { autofocus: "main", reset: "advanced" };
/** The device may still have the value that an earlier program left, and it cannot be asked. */
const notKnown = "Not known";

/** For each setting's name, the function that shows its state in its row. */
const rows = new Map();
/** The settings without their values, as JSON. The rows are rebuilt only when this changes. */
let layout = "";

// Each of the next functions returns an `input`, a function to `read` it, and one to `show` a value,
// which is null if it is not known. `describe` gives the words that stand beside the input.

function checkbox() {
  const input = createElement("input", { type: "checkbox" });
  const show = (value) => Object.assign(input, { checked: value === true, indeterminate: value === null });
  return { input, read: () => input.checked, show, describe: (value) => (value === null ? notKnown : "") };
}

function menu(values) {
  const input = createElement("select");
  const unknown = Object.assign(new Option(notKnown, ""), { disabled: true });
  const options = values.map((value) => new Option(inWords(`${value}`), value));
  const show = (value) => {
    input.replaceChildren(...options, ...(values.includes(value) ? [] : [unknown]));
    input.value = values.includes(value) ? value : "";
  };
  input.append(...options);
  return { input, read: () => values[input.selectedIndex], show };
}

function colourPicker() {
  const input = createElement("input", { type: "color" });
  const show = (value) => { input.value = `#${(value % 0x1000000).toString(16).padStart(6, "0")}`; };
  const describe = (value) => (value === null ? notKnown : value < 0x1000000 ? "Clear" : "");
  return { input, read: () => 0xff000000 + parseInt(input.value.slice(1), 16), show, describe };
}

function slider({ min, max }) {
  const input = createElement("input", { type: "range", min, max });
  const show = (value) => { input.value = value ?? (min + max) / 2; };
  return { input, read: () => Number(input.value), show, describe: (value) => `${value ?? notKnown}` };
}

function field({ type, min, max }) {
  const input = createElement("input", type === "integer" ? { type: "number", min, max } : { type: "text" });
  const show = (value) => Object.assign(input, { value: value ?? "", placeholder: value === null ? notKnown : "" });
  // The server reads a number from text too, and explains what is wrong with any other text.
  return { input, read: () => input.value, show };
}

function inputFor(setting) {
  const { type, choices, numbers, min, max } = setting;
  if (choices || numbers) {
    return menu(choices || numbers);
  }
  if (type === "boolean" || type === "colour") {
    return type === "boolean" ? checkbox() : colourPicker();
  }
  return type === "integer" && max - min <= 2000 ? slider(setting) : field(setting);
}

function createRow(name, setting) {
  const { input, read, show, describe = () => "" } = inputFor(setting);
  const row = createElement("div", { className: "control" });
  const words = createElement("span", { className: "value" });
  const help = createElement("small", { id: `help-${name}`, textContent: setting.description });
  Object.assign(input, { name, id: `setting-${name}` });
  input.setAttribute("aria-describedby", help.id);
  row.append(createElement("label", { htmlFor: input.id, textContent: setting.label }), words, input, help);

  const describeValue = (value) => {
    setText(words, describe(value));
    row.classList.toggle("unknown", value === null);
  };
  // True while the user drags or types. At any other time the control follows the device.
  let isBeingEdited = false;
  let shownValue;
  input.addEventListener("input", () => {
    isBeingEdited = true;
    shownValue = undefined;
    describeValue(read());
  });
  input.addEventListener("change", () => {
    isBeingEdited = false;
    shownValue = undefined;
    changeSetting(name, read());
  });
  for (const end of input.type === "range" ? ["blur", "pointerup", "pointercancel"] : ["blur"]) {
    input.addEventListener(end, () => { isBeingEdited = false; });
  }
  rows.set(name, ({ known, value }) => {
    row.setAttribute("aria-busy", isPending(name));
    const present = known ? value : null;
    if (!isBeingEdited && !isPending(name) && shownValue !== present) {
      shownValue = present;
      show(present);
      describeValue(present);
    }
  });
  return row;
}

function createActionRow(name, { description }) {
  const button = createElement("button", { textContent: inWords(name) });
  button.addEventListener("click", async () => {
    button.disabled = true;
    await runAction(name);
    button.disabled = false;
  });
  const row = createElement("div", { className: "control action" });
  row.append(createElement("small", { textContent: description }), button);
  return row;
}

function build(settings, actions) {
  const groups = Object.fromEntries(["main", ...Object.keys(groupTitles)].map((group) => [group, []]));
  rows.clear();
  for (const [name, setting] of Object.entries(settings)) {
    if (setting["has-effect"] && !(hasRemote(actions) && onRemote.includes(name))) {
      groups[setting.group].push(createRow(name, setting));
    }
  }
  for (const [name, group] of Object.entries(actionGroups)) {
    if (actions[name] && !hasRemote(actions)) {
      groups[group].push(createActionRow(name, actions[name]));
    }
  }
  const folded = Object.keys(groupTitles).filter((group) => groups[group].length > 0).map((group) => {
    const details = createElement("details", { id: `group-${group}`, open: byId(`group-${group}`)?.open });
    details.append(createElement("summary", { textContent: groupTitles[group] }), ...groups[group]);
    return details;
  });
  byId("controls").replaceChildren(...groups.main, ...folded);
  byId("panel").hidden = rows.size === 0;
}

onSettings((settings, actions) => {
  const newLayout = JSON.stringify([settings, actions], (key, value) => (key === "value" || key === "known" ? undefined : value));
  if (newLayout !== layout) {
    layout = newLayout;
    build(settings, actions);
  }
  rows.forEach((update, name) => update(settings[name]));
});
