import { pathOf } from './api.js';
import { ago, byId, fault, fill, html, note, prose } from './dom.js';
import { MINUTE, argument, count } from './format.js';
import { differenceOf } from './records.js';

/** The identity was proved. The author is then the name that the client claims, and its address. */
function holderOf({ identity, author }) {
  const [, name, address] = /^(.*) from (\S*)$/s.exec(author) ?? [];
  if (!identity || name === undefined) return author;
  return [identity, name !== 'API' && [' as “', html('bdi', {}, name), '”'], ` from ${address}`];
}

/** The version of the selected zone that waits to be published. It may differ in every record, so a button compares. */
export class HeldVersion {
  #api;
  #cluster;
  #origin;

  /** Stands for the two versions that are compared. */
  #pair;

  constructor(api, cluster, origin) {
    this.#api = api;
    this.#cluster = cluster;
    this.#origin = origin;
    byId('compare-held').addEventListener('click', () => this.#compare());
  }

  show(zone) {
    const held = zone?.held;
    const pair = held && `${held.id} ${zone.version}`;
    if (pair !== this.#pair) fill(byId('held-change'));
    this.#pair = pair;
    byId('held').hidden = !held;
    if (!held) return;

    const version = `${argument(this.#origin)} --id ${held.id}`;
    const hasMoved = held.baseSerial !== undefined && (zone.serial ?? held.baseSerial) !== held.baseSerial;
    fill(byId('held-facts'),
      html('p', {}, html('b', {}, `Serial ${held.serial} is held`), ` as ${held.id}, and no query has seen it. `,
        `It has ${count(held.names, 'name')}, with signing ${held.signing}, and was made `,
        ago(held.at, this.#cluster.now), held.author && [' by ', holderOf(held)], '.',
        hasMoved && ` The zone has gone from serial ${held.baseSerial} to ${zone.serial} since.`),
      html('p', {}, prose(`Run \`epsilon zone publish ${version}\`, or \`epsilon zone discard ${version}\``)));
  }

  async #compare() {
    const pair = this.#pair;
    fill(byId('held-change'), note('Comparing the two versions…'));
    const change = await this.#api.attempt(`${pathOf(this.#origin)}/diff?held=true`, 5 * MINUTE);
    if (this.#api.isClosed || pair !== this.#pair) return;
    fill(byId('held-change'), change.fault ? fault(change.fault) : differenceOf(change));
  }
}
