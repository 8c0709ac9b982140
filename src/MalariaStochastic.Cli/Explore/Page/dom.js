/** @import { Choice } from "./messages.js" */

/**
 * @template {Element} T
 * @param {string} selector
 * @param {new () => T} type
 * @param {ParentNode} within
 * @returns {T}
 */
export function find(selector, type, within = document) {
  const found = within.querySelector(selector);
  if (!(found instanceof type)) {
    throw new Error(`The page has no ${selector}.`);
  }
  return found;
}

/** @param {string} id */
export function byId(id) {
  return find(`#${id}`, HTMLElement);
}

/**
 * Strings among the children become text, and never markup.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {(Node | string)[]} children
 */
export function create(tag, ...children) {
  const element = document.createElement(tag);
  element.append(...children);
  return element;
}

/**
 * Leaves a menu alone if its choices are the same, so that it stays open while pictures arrive.
 * @param {HTMLSelectElement} menu
 * @param {Choice[]} choices
 */
export function fillMenu(menu, choices) {
  const shown = [...menu.options].map((option) => ({ name: option.value, title: option.textContent }));
  if (JSON.stringify(shown) !== JSON.stringify(choices)) {
    const chosen = menu.value;
    menu.replaceChildren(
      ...choices.map((choice) => new Option(choice.title, choice.name, false, choice.name === chosen)),
    );
  }
}

/**
 * Hands a file to the browser's own download.
 * @param {string} name
 * @param {BlobPart} content
 */
export function save(name, content) {
  const patienceMs = 60_000;
  const link = create("a");
  link.href = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), patienceMs);
}
