import { ago, badge, byId, fill, html, note, rowOf } from './dom.js';
import { count, number } from './format.js';
import { healthBadge, reasonOf, toneOf } from './health.js';

const perSecond = (rate, noun) => (rate === undefined ? '' : `${number(rate)} ${noun}/s`);

const row = (name, aside, detail, health) =>
  html('li', { class: 'row' }, rowOf(name, aside, html('small', {}, detail), reasonOf(health)));

const memberRow = (member, signatures) => row(
  member.address,
  badge(toneOf(member.health), member.reachable ? member.status : 'unreachable'),
  [member.roles.join(', '), perSecond(signatures.of(member.address), 'signatures')].filter(Boolean).join(' · '),
  member.health);

const edgeRow = (edge, queries) => row(
  edge.name,
  edge.alarms ? badge('bad', count(edge.alarms.count, 'alarm'))
    : edge.health.reason ? healthBadge(edge.health) : perSecond(queries.of(edge.name), 'queries'),
  `follows ${edge.core}`,
  edge.health);

const vanishedRow = (edge, now) =>
  row(edge.name, badge('bad', 'no link'), ['last seen ', ago(edge.heard, now)], edge.health);

export function showCluster(status, queries, signatures) {
  fill(byId('members'), status.members.map(member => memberRow(member, signatures)));
  fill(byId('edges'),
    status.vanishedEdges?.map(edge => vanishedRow(edge, Date.parse(status.at))),
    status.edges.map(edge => edgeRow(edge, queries)),
    status.edges.length === 0 && note('No edge is connected.', 'li'));
}
