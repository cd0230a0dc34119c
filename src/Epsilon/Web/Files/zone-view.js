import { pathOf } from './api.js';
import { AuditTrail } from './audit.js';
import { byId, fill, html, note, prose, showAnswer } from './dom.js';
import { number } from './format.js';
import { healthBadge, toneOf } from './health.js';
import { HeldVersion } from './held.js';
import { History } from './history.js';
import { watchLookup } from './lookup.js';
import { ParentDs } from './parent-ds.js';
import { watchPolicy } from './policy.js';
import { Poll } from './poll.js';
import { serialsOf } from './serials.js';
import { timelineOf } from './timeline.js';

const PAUSE = 4000;

const fact = (name, value) => value && html('div', {}, html('dt', {}, name), html('dd', {}, value));

const titleOf = (origin, health) =>
  html('div', { class: 'title' }, html('h2', { class: 'name' }, origin), health && healthBadge(health));

const factsOf = zone => [
  titleOf(zone.origin, zone.health),
  zone.health.reason && html('p', { class: `callout ${toneOf(zone.health)}` }, prose(zone.health.reason)),
  zone.serial !== undefined && html('dl', {},
    fact('Serial', `${zone.serial}`),
    fact('Signing', zone.signing),
    fact('Standby', zone.standby),
    zone.pass && fact('Pass', `${zone.pass.work}, ${zone.pass.percent}% done`),
    fact('Names', number(zone.names)),
    fact('Lives on', zone.node)),
];

/** The selected zone. Each of its parts asks for itself, so one that is slow holds up no other. */
export class ZoneView {
  #api;
  #cluster;
  #origin;
  #zone;
  #book;
  #keys;
  #history;
  #held;
  #ds;

  constructor(api, cluster, origin) {
    this.#api = api;
    this.#cluster = cluster;
    this.#origin = origin;
    byId('zone').classList.remove('stale');
    byId('zone').replaceChildren(origin ? byId('zone-template').content.cloneNode(true) : note('No zone is selected.'));
    if (!origin) return;

    fill(byId('facts'), titleOf(origin));
    this.#history = new History(api, cluster, origin);
    this.#held = new HeldVersion(api, cluster, origin);
    this.#ds = new ParentDs(cluster, origin);
    watchLookup(api, origin);
    new Poll(api, PAUSE, () => this.#ask(), answer => this.#show(answer));
  }

  close() {
    this.#api.close();
  }

  /** A zone that is not in service has no document, but it has its health. */
  async #ask() {
    const zone = await this.#api.attempt(pathOf(this.#origin));
    if (![404, 503].includes(zone.status)) return zone;
    const list = await this.#api.attempt(`health?${new URLSearchParams({ filter: this.#origin, limit: 1 })}`);
    const [listed] = list.zones ?? [];
    return list.fault ? list
      : listed?.origin === this.#origin && listed.serial === undefined ? listed
        : zone;
  }

  #show(answer) {
    const isAbsent = [400, 403, 404].includes(answer.status);
    showAnswer(byId('zone'), isAbsent ? {} : answer, () => {
      this.#zone = isAbsent ? undefined : answer;
      fill(byId('facts'), isAbsent ? [titleOf(this.#origin), note(answer.fault)] : factsOf(answer));
      this.#showParts(this.#zone);
    });

    // Asking again would only fill the audit trail with refusals.
    if (isAbsent && answer.status !== 404) this.close();
  }

  #showParts(zone) {
    const isServed = zone?.serial !== undefined;
    for (const part of byId('zone').querySelectorAll('[data-needs]'))
      part.hidden = part.dataset.needs === 'service' ? !isServed : !zone;
    this.#held.show(zone);
    this.#showKeys();
    if (!zone) return;

    this.#keys ??= this.#watchParts();
    if (!isServed) return;
    fill(byId('serials'), serialsOf(zone, this.#cluster));
    this.#history.refresh(zone);
  }

  #watchParts() {
    watchPolicy(this.#api, this.#origin);
    new AuditTrail(this.#api, this.#cluster, byId('zone-audit'), this.#origin);
    const ask = () => this.#zone?.serial !== undefined && this.#api.attempt(`${pathOf(this.#origin)}/keys`);
    return new Poll(this.#api, PAUSE, ask, answer => answer && showAnswer(byId('keys'), answer, book => {
      this.#book = book;
      this.#showKeys();
    }));
  }

  #showKeys() {
    this.#ds.show(this.#zone, this.#book);
    if (this.#zone && this.#book) fill(byId('timeline'), timelineOf(this.#zone, this.#book, this.#cluster.now));
  }
}
