import { pathOf } from './api.js';
import { badge, byId, fill, html, note } from './dom.js';
import { count, number } from './format.js';
import { expiryState, zoneState } from './health.js';

const SHOWN = 50;

/** The list lacks the edges. Each round asks about a few of the shown zones, however many there are. */
const ASKED = 4;

/** A long list is a large answer, so it is fetched once in a round for each this many zones. */
const ZONES_A_ROUND = 1000;

export class ZoneList {
  /** The origins that the edges name for an alarm of their canary. */
  alarmed = new Set();

  #api;
  #now;
  #onSelect;
  #zones;
  #fault;
  #selected;
  #roundsToWait = 0;

  /** By origin, the zones' own documents. The one that was heard of longest ago is the first. */
  #described = new Map();

  constructor(api, now, onSelect) {
    this.#api = api;
    this.#now = now;
    this.#onSelect = onSelect;
    byId('filter').addEventListener('input', () => this.#draw());
    byId('zone-list').addEventListener('click', event => {
      const origin = event.target.closest('button')?.dataset.key;
      if (!origin) return;
      this.#select(origin);
      byId('facts').scrollIntoView({ block: 'nearest' });
    });
  }

  learn(zone) {
    this.#described.delete(zone.origin);
    this.#described.set(zone.origin, zone);
    this.#draw();
  }

  async refresh() {
    if (this.#roundsToWait-- <= 0) await this.#fetch();
    if (this.#api.isClosed || this.#fault) return;
    const order = [...this.#described.keys()];
    const due = this.#matching().slice(0, SHOWN).map(zone => zone.origin).filter(origin => origin !== this.#selected)
      .sort((one, other) => order.indexOf(one) - order.indexOf(other));
    for (const origin of due.slice(0, ASKED)) {
      const zone = await this.#api.attempt(pathOf(origin));
      if (this.#api.isClosed) return;
      this.learn({ ...zone, origin });
    }
  }

  async #fetch() {
    const list = await this.#api.attempt('zones');
    if (this.#api.isClosed) return;
    this.#fault = list.fault;
    if (!list.fault) {
      this.#zones = list.zones;
      this.#roundsToWait = Math.floor(list.zones.length / ZONES_A_ROUND);
      const shown = new Set(this.#matching().slice(0, SHOWN).map(zone => zone.origin));
      this.#described = new Map([...this.#described].filter(([origin]) => shown.has(origin)));
      if (!list.zones.some(zone => zone.origin === this.#selected)) this.#select(this.#matching()[0]?.origin);
    }
    this.#draw();
  }

  #select(origin) {
    this.#selected = origin;
    this.#onSelect(origin);
    this.#draw();
  }

  /** First the zone of exactly that name, then those with an alarm, then those whose signatures run out. */
  #matching() {
    const text = byId('filter').value.trim().toLowerCase();
    const rank = zone => ([text, `${text}.`].includes(zone.origin) ? 0
      : this.alarmed.has(zone.origin) ? 1 : expiryState(zone, this.#now()) ? 2 : 3);
    return (this.#zones ?? []).filter(zone => zone.origin.includes(text) || zone.signing.startsWith(text))
      .map(zone => [rank(zone), zone]).sort(([one], [other]) => one - other).map(([, zone]) => zone);
  }

  #draw() {
    const matching = this.#matching();
    const all = this.#zones?.length ?? 0;
    byId('zone-count').textContent =
      matching.length === all ? count(all, 'zone') : `${number(matching.length)} of ${number(all)}`;
    fill(byId('zone-list'),
      this.#fault && note(this.#fault, 'li'),
      matching.slice(0, SHOWN).map(zone => this.#row(zone)),
      matching.length > SHOWN && note(`And ${number(matching.length - SHOWN)} more, which the filter finds.`, 'li'),
      this.#zones && matching.length === 0
        && note(all > 0 ? 'No zone matches.' : 'There is no zone yet. Load one with epsilon zone load.', 'li'));
  }

  #row(zone) {
    const state = zoneState(zone, this.#described.get(zone.origin), this.#now());
    return html('li', {}, html('button',
      { type: 'button', class: 'row', 'data-key': zone.origin, 'aria-current': zone.origin === this.#selected },
      html('span', { class: 'name' }, zone.origin),
      html('span', { class: 'aside' }, state && badge(...state)),
      html('small', {}, `${zone.signing} · ${count(zone.names, 'name')} · serial ${zone.serial}`)));
  }
}
