import { pathOf, segmentOf } from './api.js';
import { byId, fault, fill, note } from './dom.js';
import { recordsOf } from './records.js';

/** The browser's own rules for a host name (UTS 46) give a label its xn-- form. The node explains one that has none. */
function toAscii(label) {
  const url = `http://${label}.x`;
  return /^[ -~]*$/.test(label) || /[\\/?#@:%]/.test(label) || !URL.canParse(url) ? label
    : new URL(url).hostname.slice(0, -2);
}

/** A name without a final dot lies below the origin, unless it already ends in the origin. */
function absolute(text, origin) {
  const name = text.split(/[.。]/).map(toAscii).join('.');
  if (name === '@') return origin;
  if (name.endsWith('.')) return name;
  return origin === '.' || `.${name.toLowerCase()}.`.endsWith(`.${origin}`) ? `${name}.` : `${name}.${origin}`;
}

/** Shows the records of one name of the selected zone, as the version in service has them. */
export function watchLookup(api, origin) {
  let asked = 0;
  byId('lookup').addEventListener('submit', async event => {
    event.preventDefault();
    if (api.isToken(byId('lookup-name').value)) byId('lookup-name').value = '';
    const [name, turn] = [absolute(byId('lookup-name').value.trim() || '@', origin), ++asked];
    fill(byId('found'), note(`Looking up ${name}`));
    const answer = await api.attempt(`${pathOf(origin)}/names/${segmentOf(name)}`);
    if (api.isClosed || turn !== asked) return;
    const explain = answer.status === 404 ? note : fault;
    fill(byId('found'), answer.fault ? explain(answer.fault) : recordsOf(answer.records));
  });
}
