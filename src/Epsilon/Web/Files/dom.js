// All that the API says reaches the page through here, as text nodes and attribute values.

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
