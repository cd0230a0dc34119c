import { badge, byId, fill, html, note } from './dom.js';
import { number } from './format.js';

const row = (name, detail, aside) => html('li', { class: 'row' },
  html('span', { class: 'name' }, name), html('span', { class: 'aside' }, aside), html('small', {}, detail));

const perSecond = (rate, noun) => (rate === undefined ? '' : `${number(rate)} ${noun}/s`);

const stateOf = member => (!member.reachable ? badge('bad', 'unreachable')
  : badge(member.status === 'up' ? 'good' : 'warn', member.status));

export function showCluster(status, queries, signatures) {
  fill(byId('members'), status.members.map(member => row(
    member.address,
    [member.roles.join(', '), perSecond(signatures.of(member.address), 'signatures')].filter(Boolean).join(' · '),
    stateOf(member))));
  fill(byId('edges'),
    status.edges.map(edge => row(edge.name, `follows ${edge.core}`, perSecond(queries.of(edge.name), 'queries'))),
    status.edges.length === 0 && note('No edge is connected.', 'li'));
}
