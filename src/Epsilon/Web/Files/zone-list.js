import { badge, byId, fill, html, note, prose, rowOf, setText, showAnswer } from './dom.js';
import { count, fromNow, moment, number } from './format.js';
import { healthBadge, reasonOf } from './health.js';
import { linkTo, selectedZone } from './place.js';
import { Poll } from './poll.js';

const [FIRST, MORE] = [50, 250];

/** The node is asked once the typing pauses for this long. */
const TYPING = 150;

function expiryOf({ firstExpiry }, now) {
  if (!firstExpiry) return null;
  const time = Date.parse(firstExpiry);
  const title = `Its first signature expires at ${moment(time)}`;
  return [' · ', html('span', { title }, time > now ? 'expires ' : 'expired ', fromNow(time, now))];
}

const zoneRow = (zone, now) => html('li', {}, html('a',
  { href: linkTo(zone.origin), class: 'row', 'data-key': zone.origin, 'aria-current': zone.origin === selectedZone() },
  rowOf(
    [zone.origin, zone.unicode && [' ', html('bdi', { class: 'quiet' }, zone.unicode)]],
    [zone.hasHeldVersion && badge('second', 'held'), zone.awaitsDs && badge('second', 'new DS'),
      healthBadge(zone.health)],
    zone.signing && html('small', {}, `${zone.signing} · ${count(zone.names, 'name')}`, expiryOf(zone, now)),
    reasonOf(zone.health))));

const unnamedRow = ({ source, reason }) => html('li', { class: 'row' },
  rowOf(source, badge('bad', 'failed'), html('small', { class: 'bad' }, reason)));

const removedRow = ({ origin, reason }) => html('li', { class: 'row' },
  rowOf(origin, badge('plain', 'removed'), html('small', {}, prose(reason))));

/** The node sorts and filters, so the page holds only the rows that it shows. */
export class ZoneList {
  #api;
  #cluster;
  #poll;
  #list;
  #limit = FIRST;
  #typing;

  constructor(api, cluster, onHealth) {
    this.#api = api;
    this.#cluster = cluster;
    this.#poll = new Poll(api, 3000, () => this.#ask(), answer => {
      showAnswer(byId('zones'), answer, list => { this.#list = list; });
      this.draw();
      onHealth(answer);
    });
    byId('filter').addEventListener('input', () => {
      clearTimeout(this.#typing);
      this.#typing = setTimeout(() => this.#search(), TYPING);
    });
    byId('search').addEventListener('submit', event => {
      event.preventDefault();
      this.#openFirst();
    });
    byId('zone-list').addEventListener('click', event => {
      if (event.target.closest('a') && !(event.ctrlKey || event.metaKey || event.shiftKey)) this.#reveal();
    });
    byId('more-zones').addEventListener('click', () => {
      this.#limit += MORE;
      this.#poll.now();
    });
  }

  filterBy(word) {
    byId('filter').value = byId('filter').value === word ? '' : word;
    byId('filter').focus();
    this.#search();
  }

  draw() {
    if (!this.#list) return;
    const { counts, matching, zones, unnamed, removed = [], doubts, filter } = this.#list;
    const all = counts.ok + counts.warning + counts.failed;
    const failures = ['', 'failed'].includes(filter) ? unnamed : [];
    const total = `${count(all, 'zone')}${doubts.length > 0 ? ' so far' : ''}`;
    setText(byId('zone-count'), filter ? `${number(matching + failures.length)} of ${total}` : total);
    fill(byId('zone-list'),
      failures.map(unnamedRow),
      zones.map(zone => zoneRow(zone, this.#cluster.now)),
      removed.map(removedRow),
      matching + failures.length + removed.length === 0 && doubts.length === 0
        && note(all > 0 ? 'No zone matches.' : prose('Load a first zone with `epsilon zone load`.'), 'li'));
    byId('more-zones').hidden = matching <= zones.length;
    setText(byId('more-zones'), `Show more of the other ${number(matching - zones.length)}`);
  }

  async #ask() {
    if (this.#api.isToken(byId('filter').value)) byId('filter').value = '';
    const filter = byId('filter').value.trim().normalize('NFKC').toLowerCase().replaceAll('。', '.');
    return { ...await this.#api.attempt(`health?${new URLSearchParams({ filter, limit: this.#limit })}`), filter };
  }

  #search() {
    clearTimeout(this.#typing);
    if (this.#api.isClosed) return false;
    this.#limit = FIRST;
    byId('zone-list').scrollTop = 0;
    return this.#poll.now();
  }

  async #openFirst() {
    if (!await this.#search() || byId('zones').classList.contains('stale') || this.#list.zones.length === 0) return;
    location.hash = linkTo(this.#list.zones[0].origin);
    this.#reveal();
  }

  /** On a narrow screen the zone is below the list. The focus follows, so that Tab goes on from there. */
  #reveal() {
    const zone = byId('zone');
    zone.focus({ preventScroll: true });
    const { top } = zone.getBoundingClientRect();
    if (top < 0 || top > innerHeight * 0.6) zone.scrollIntoView();
  }
}
