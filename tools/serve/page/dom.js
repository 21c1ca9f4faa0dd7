// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Makes and changes the pages' elements. Text from the server is always inserted as text, never as
// markup.

export const byId = (id) => document.getElementById(id);

export function createElement(tag, properties = {}) {
  return Object.assign(document.createElement(tag), properties);
}

/** Leaves an unchanged text alone, so that a selection stays and a screen reader keeps quiet. */
export function setText(element, text) {
  if (element.textContent !== text) {
    element.textContent = text;
  }
}

/** Turns "black-and-white" into "Black and white". */
export function inWords(name) {
  return name[0].toUpperCase() + name.slice(1).replace(/-/g, " ");
}
