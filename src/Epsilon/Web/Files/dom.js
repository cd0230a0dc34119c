// All that the API says reaches the page through here, as text nodes and attribute values.

import { fromNow, moment } from './format.js';

const present = children => children.flat(Infinity).filter(child => child || child === 0);

function build(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    // The policy forbids the style attribute, but not the style object.
    if (name === 'style') Object.assign(node.style, value);
    else if (value !== undefined) node.setAttribute(name, value);
  }
  node.append(...present(children));
  return node;
}

export const byId = id => document.getElementById(id);

export const html = (tag, attributes, ...children) => build(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  build(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);

/** The tone is good, warn, bad or plain. The words say the same, for those who see no colour. */
export const badge = (tone, text) => html('span', { class: `badge ${tone}` }, text);

export const note = (text, tag = 'p') => html(tag, { class: 'quiet note' }, text);

export const fault = (text, tag = 'p') => html(tag, { class: 'fault' }, text);

/** The node's messages put commands between backticks. */
export const prose = text =>
  text.split(/`(epsilon [^`]*)`/).map((part, at) => (at % 2 ? html('code', {}, part) : part));

export const stamp = (time, text) =>
  html('time', { datetime: new Date(time).toISOString(), title: moment(time) }, text);

/** For a time that has passed, though it may be later than the last status. */
export const ago = (time, now) => stamp(time, fromNow(Math.min(Date.parse(time), now), now));

/** A name or a title, something at its side, and lines below both. */
export const rowOf = (name, aside, ...lines) =>
  [html('span', { class: 'name' }, name), html('span', { class: 'aside' }, aside), lines];

/** A screen reader would say the same text again if it were set again. */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/**
 * Shows an answer in a part that has an element for its fault. After a failed request the part keeps what it had,
 * greyed, below the reason.
 */
export function showAnswer(part, answer, draw) {
  part.classList.toggle('stale', Boolean(answer.fault));
  setText(part.querySelector('.fault'), answer.fault ? `This is not current. ${answer.fault}` : '');
  if (!answer.fault) draw(answer);
}

/** Replaces only the children that differ, so that a refresh takes neither the focus nor a selection. */
export function fill(parent, ...children) {
  const focused = parent.contains(document.activeElement) && document.activeElement.dataset.key;
  const nodes = present(children);
  nodes.forEach((node, index) => {
    const old = parent.children[index];
    if (!old) parent.append(node);
    else if (!old.isEqualNode(node)) old.replaceWith(node);
  });
  while (parent.children.length > nodes.length) parent.lastElementChild.remove();
  if (focused) parent.querySelector(`[data-key="${CSS.escape(focused)}"]`)?.focus({ preventScroll: true });
}

export const table = (headings, rows) => html('table', {},
  html('thead', {}, html('tr', {}, headings.map(heading => html('th', { scope: 'col' }, heading)))),
  html('tbody', {}, rows.map(cells => html('tr', {}, cells.map(cell => html('td', {}, cell))))));
