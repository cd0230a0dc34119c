import { pathOf } from './api.js';
import { ago, byId, fault, fill, html, note, showAnswer, table } from './dom.js';
import { MINUTE, number } from './format.js';
import { differenceOf } from './records.js';

const VERSIONS = 5;

/** The node reads two whole versions to compare them. For a larger zone the operator has to ask. */
const NAMES_UNASKED = 100_000;

/** The answer for a larger change is too much for a page. */
const RECORDS = 10_000;

/** A change of policy is a line of the history, but no version. So many rounds pass until it is shown. */
const ROUNDS_UNASKED = 4;

const sizeOf = version => version.deleted + version.added;

/** The selected zone's recent versions, and the records of one: the latest change, unless another is chosen. */
export class History {
  #api;
  #cluster;
  #path;
  #zone;
  #versions = [];
  #roundsToWait = 0;
  #isAsking = false;

  /** The step whose records are shown, with isChosen, isAsking and hasFailed. */
  #shown;

  constructor(api, cluster, origin) {
    this.#api = api;
    this.#cluster = cluster;
    this.#path = pathOf(origin);
    byId('versions').addEventListener('click', event => {
      const key = event.target.closest('button')?.dataset.key;
      const index = this.#steps().findIndex(({ version }) => `${version.version}` === key);
      if (index >= 0) this.#compare({ ...this.#steps()[index], isChosen: index > 0 });
    });
  }

  async refresh(zone) {
    if (this.#isAsking) return;
    if (this.#zone?.version !== zone.version || this.#roundsToWait-- <= 0) {
      this.#isAsking = true;
      // One more than is shown, for the serial that the last one came from.
      const list = await this.#api.attempt(`${this.#path}/history?limit=${VERSIONS + 1}`);
      this.#isAsking = false;
      if (this.#api.isClosed) return;
      [this.#zone, this.#roundsToWait] = [zone, list.fault ? 0 : ROUNDS_UNASKED];
      showAnswer(byId('history'), list, () => { this.#versions = list.versions; });
    }

    this.#draw();
    const [[latest], shown] = [this.#steps(), this.#shown];
    if (shown?.isAsking) return;
    if (latest && !shown?.isChosen && zone.names <= NAMES_UNASKED && latest.version.version !== shown?.version.version)
      this.#compare(latest);
    else if (shown?.hasFailed) this.#compare(shown);
  }

  /** The versions whose records can be shown, each with the one before it. */
  #steps() {
    return this.#versions.slice(0, VERSIONS).map((version, index) => ({ version, before: this.#versions[index + 1] }))
      .filter(({ version, before }) => before && sizeOf(version) > 0 && sizeOf(version) <= RECORDS);
  }

  async #compare({ version, before, isChosen, hasFailed }) {
    const shown = this.#shown = { version, before, isChosen, isAsking: true };
    const show = body => fill(byId('change'), html('h3', {}, `Records changed in ${version.serial}`), body);
    this.#draw();
    if (this.#zone.names > NAMES_UNASKED && !hasFailed) show(note('Comparing the two versions…'));
    const change = await this.#api.attempt(`${this.#path}/diff?from=${before.serial}&to=${version.serial}`, 5 * MINUTE);
    if (this.#api.isClosed || shown !== this.#shown) return;

    // A refusal would only come again, as for a version that is no longer kept.
    Object.assign(shown, { isAsking: false, hasFailed: change.status === 0 || change.status >= 500 });
    show(change.fault ? fault(`${change.fault}${shown.hasFailed ? ' Trying again.' : ''}`) : differenceOf(change));
  }

  #draw() {
    const steps = this.#steps();
    const records = version => {
      if (version.added === undefined) return 'all';
      if (sizeOf(version) === 0) return '';
      const text = `−${number(version.deleted)} +${number(version.added)}`;
      return !steps.some(step => step.version === version) ? text : html('button', {
        type: 'button',
        'data-key': version.version,
        'aria-pressed': version.version === this.#shown?.version.version,
        'aria-label': `${text}: show the records changed in ${version.serial}`,
      }, text);
    };
    fill(byId('versions'), this.#versions.length > 0 && table(
      ['Serial', 'When', 'What', 'Records'],
      this.#versions.slice(0, VERSIONS).map(version => [
        version.version > 0 ? version.serial : '–',
        version.at && ago(version.at, this.#cluster.now),
        [version.action, version.author && html('span', { class: 'quiet' }, ` by ${version.author}`)],
        records(version),
      ])));
  }
}
