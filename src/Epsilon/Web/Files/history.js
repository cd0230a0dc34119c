import { pathOf } from './api.js';
import { byId, fill, html, note, table } from './dom.js';
import { MINUTE, count, fromNow, moment, number } from './format.js';

const VERSIONS = 5;
const LINES = 200;

/** The node reads two whole versions to compare them. For a larger zone the operator has to ask. */
const NAMES_UNASKED = 100_000;

/** The answer for a larger change is too much for a page. */
const RECORDS = 10_000;

const sizeOf = version => version.deleted + version.added;

const linesOf = (records, sign, tone) => [
  records.slice(0, LINES).map(record => html('li', { class: tone }, `${sign} ${record.replaceAll('\t', ' ')}`)),
  records.length > LINES && note(`And ${count(records.length - LINES, 'more record')}.`, 'li'),
];

/** The selected zone's recent versions, and the records of one: the latest change, unless another is chosen. */
export class History {
  #api;
  #now;
  #state = {};

  constructor(api, now) {
    this.#api = api;
    this.#now = now;
    byId('versions').addEventListener('click', event => {
      const key = event.target.closest('button')?.dataset.key;
      const step = this.#steps().find(({ version }) => `${version.version}` === key);
      if (!step) return;
      this.#state.isChosen = step.version.version !== this.#steps()[0].version.version;
      this.#compare(step);
    });
  }

  reset() {
    this.#state = {};
  }

  async refresh(zone) {
    const state = this.#state;
    if (state.zone?.version !== zone.version || state.fault) {
      // One more than is shown, for the serial that the last one came from.
      const list = await this.#api.attempt(`${pathOf(zone.origin)}/history?limit=${VERSIONS + 1}`);
      if (this.#isLate(state)) return;
      Object.assign(state, { zone, versions: list.versions ?? [], fault: list.fault });
    }

    this.#draw();
    const [latest] = this.#steps();
    if (latest && !state.isChosen && zone.names <= NAMES_UNASKED && latest.version.version !== state.shown)
      await this.#compare(latest);
  }

  #isLate(state) {
    return this.#api.isClosed || state !== this.#state;
  }

  /** The versions whose records can be shown, each with the one before it. */
  #steps() {
    const versions = this.#state.versions ?? [];
    return versions.slice(0, VERSIONS).map((version, index) => ({ version, before: versions[index + 1] }))
      .filter(({ version, before }) => before && sizeOf(version) > 0 && sizeOf(version) <= RECORDS);
  }

  async #compare({ version, before }) {
    const state = this.#state;
    const heading = () => html('h3', {}, `Records changed in ${version.serial}`);
    state.shown = version.version;
    this.#draw();
    if (state.zone.names > NAMES_UNASKED) fill(byId('change'), heading(), note('Comparing the two versions…'));
    const change = await this.#api.attempt(
      `${pathOf(state.zone.origin)}/diff?from=${before.serial}&to=${version.serial}`, 5 * MINUTE);
    if (this.#isLate(state) || state.shown !== version.version) return;
    const data = records => records.filter(record => record.split('\t')[3] !== 'SOA');
    fill(byId('change'), heading(), change.fault ? note(change.fault) : html('ul', { class: 'records' },
      linesOf(data(change.delete), '−', 'bad'), linesOf(data(change.add), '+', 'good')));
  }

  #draw() {
    const { versions, fault, shown } = this.#state;
    const steps = this.#steps();
    const records = version => {
      if (version.added === undefined) return 'all';
      const text = `−${number(version.deleted)} +${number(version.added)}`;
      return !steps.some(step => step.version === version) ? text : html('button', {
        type: 'button',
        'data-key': version.version,
        'aria-pressed': version.version === shown,
        'aria-label': `${text}: show the records changed in ${version.serial}`,
      }, text);
    };
    fill(byId('versions'), html('h3', {}, 'Recent versions'), fault ? note(fault) : table(
      ['Serial', 'When', 'What', 'Records'],
      versions.slice(0, VERSIONS).map(version => [
        version.serial,
        version.at && html('time', { datetime: version.at, title: moment(version.at) },
          fromNow(Math.min(Date.parse(version.at), this.#now()), this.#now())),
        [version.action, version.author && html('span', { class: 'quiet' }, ` by ${version.author}`)],
        records(version),
      ])));
  }
}
