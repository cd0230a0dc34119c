import { ago, badge, html, note, table } from './dom.js';
import { moment } from './format.js';
import { canaryBadge, serialBadge } from './health.js';

const finding = (name, ...words) => html('p', { class: 'finding' }, html('b', {}, name), ': ', words);

const findingsOf = ({ name, rejection, canary }) => [
  rejection && finding(name, rejection),
  canary?.reason && finding(name, `${canary.state} since ${moment(canary.since)}`,
    canary.question && [', asked ', html('code', {}, canary.question)], `: ${canary.reason}`),
];

/** What each edge has of a zone. Reasons are long, so they stand below the table. */
export function serialsOf(zone, { now, vanishedEdges }) {
  const vanished = vanishedEdges.filter(edge => !zone.edges.some(other => other.name === edge.name));
  const rows = [
    ...vanished.map(edge => [edge.name, ['last seen ', ago(edge.heard, now)], badge('bad', 'no link'), '']),
    ...zone.edges.map(edge =>
      [edge.name, edge.serial ?? '–', serialBadge(edge, zone), edge.canary && canaryBadge(edge.canary)]),
  ];
  return [
    html('h3', {}, 'Serials at the edges'),
    rows.length === 0 ? note('No edge is connected.') : table(['Edge', 'Serial', 'State', 'Canary'], rows),
    zone.edges.map(findingsOf),
  ];
}
