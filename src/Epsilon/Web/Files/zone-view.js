import { pathOf } from './api.js';
import { badge, byId, fill, html, note, table } from './dom.js';
import { moment, number } from './format.js';
import { canaryState, edgeState } from './health.js';
import { History } from './history.js';
import { timelineOf } from './timeline.js';

const fact = (name, value, kind) => value && html('div', { class: kind }, html('dt', {}, name), html('dd', {}, value));

const factsOf = zone => [
  html('h2', { class: 'name' }, zone.origin),
  html('dl', {},
    fact('Serial', `${zone.serial}`),
    fact('Signing', zone.signing),
    fact('Standby', zone.standby),
    fact('Names', number(zone.names)),
    fact('Lives on', zone.node ?? 'no node at this moment'),
    fact('DS', zone.ds && html('code', {}, zone.ds.split('\t').at(-1)), 'wide')),
];

const HEADINGS = ['Edge', 'Serial', 'State', 'Canary'];

const findingOf = ({ name, canary }) => html('p', { class: 'finding' },
  `${name}: ${canary.state} since ${moment(canary.since)}`,
  canary.question && [', asked ', html('code', {}, canary.question)],
  `: ${canary.reason}`);

const serialsOf = zone => [
  html('h3', {}, 'Serials at the edges'),
  zone.edges.length === 0 ? note('No edge is connected.') : table(HEADINGS, zone.edges.map(edge => [
    [edge.name, edge.rejection && html('small', { class: 'bad' }, edge.rejection)],
    edge.serial ?? '–',
    badge(...edgeState(edge, zone)),
    edge.canary ? badge(...canaryState(edge)) : '–',
  ])),
  zone.edges.filter(edge => edge.canary?.reason).map(findingOf),
];

/** The selected zone. */
export class ZoneView {
  #api;
  #now;
  #onDescribed;
  #origin;
  #history;
  #round = 0;

  constructor(api, now, onDescribed) {
    this.#api = api;
    this.#now = now;
    this.#onDescribed = onDescribed;
    this.#history = new History(api, now);
  }

  select(origin) {
    this.#origin = origin;
    this.#history.reset();
    byId('zone').classList.remove('stale');
    for (const part of byId('zone').children) fill(part);
    fill(byId('facts'), origin ? html('h2', { class: 'name' }, origin) : note('No zone is selected.'));
    this.refresh();
  }

  async refresh() {
    const [origin, round] = [this.#origin, ++this.#round];
    if (!origin) return;
    const isLate = () => this.#api.isClosed || round !== this.#round;
    const zone = await this.#api.attempt(pathOf(origin));
    if (isLate()) return;
    if (zone.fault) {
      byId('zone').classList.add('stale');
      fill(byId('facts'), html('h2', { class: 'name' }, origin), note(zone.fault));
      return;
    }

    byId('zone').classList.remove('stale');
    fill(byId('facts'), factsOf(zone));
    fill(byId('serials'), serialsOf(zone));
    this.#onDescribed(zone);
    await Promise.all([
      this.#history.refresh(zone),
      this.#api.attempt(`${pathOf(origin)}/keys`)
        .then(keys => isLate() || fill(byId('timeline'), timelineOf(zone, keys, this.#now()))),
    ]);
  }
}
