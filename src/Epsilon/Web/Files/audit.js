import { ago, badge, fill, html, note, rowOf, showAnswer } from './dom.js';
import { linkTo } from './place.js';
import { Poll } from './poll.js';

const PAGE = 6;

const TONES = { refused: 'warn', failed: 'bad' };
const VIAS = { api: 'API', update: 'UPDATE', transfer: 'Transfer', file: 'Zone file', epsilon: 'Epsilon itself' };

/** An action has the name of its operation in the API, such as removeZone. */
const wordsOf = action => action.replace(/[A-Z]/g, letter => ` ${letter.toLowerCase()}`);

/** The identity was proved, and the author is only the client's word. */
const whoOf = ({ identity, author, address, via, edge }) => [
  VIAS[via] ?? via,
  ['api', 'update', 'transfer'].includes(via) && `, ${identity ?? 'no proven identity'}`,
  author && [' as “', html('bdi', {}, author), '”'],
  address && ` from ${address}`,
  edge && ` at the edge ${edge}`,
];

const entryRow = (entry, namesZone, now) => html('li', { class: 'row' }, rowOf(
  [wordsOf(entry.action), namesZone && entry.zone
    && [' ', html('a', { href: linkTo(entry.zone), 'data-key': `${entry.at} ${entry.zone}` }, entry.zone)]],
  [entry.outcome !== 'done' && badge(TONES[entry.outcome] ?? 'plain', entry.outcome), ago(entry.at, now)],
  html('small', {}, whoOf(entry), entry.serial !== undefined && ` · serial\u00a0${entry.serial}`),
  entry.detail && html('small', { class: 'detail' }, entry.detail)));

/** One page of the audit trail, of one zone or of all that the token may see. */
export class AuditTrail {
  #cluster;
  #origin;
  #part;

  /** Where each page begins that lies between the latest and the one that is shown. */
  #cursors = [];
  #next;

  constructor(api, cluster, part, origin) {
    this.#cluster = cluster;
    this.#origin = origin;
    this.#part = part;
    part.append(document.getElementById('audit-template').content.cloneNode(true));
    const show = answer => showAnswer(part, answer, page => this.#draw(page));
    const poll = new Poll(api, 5000, () => api.attempt(`audit?${this.#query()}`), show);
    part.querySelector('.pages').addEventListener('click', ({ target }) => {
      if (target.matches('.older') && this.#next) this.#cursors.push(this.#next);
      else if (target.matches('.newer') && this.#cursors.length > 0) this.#cursors.pop();
      else return;
      this.#next = undefined;
      poll.now();
    });
  }

  #query() {
    const query = { limit: PAGE, zone: this.#origin, after: this.#cursors.at(-1) };
    return new URLSearchParams(Object.entries(query).filter(([, value]) => value));
  }

  #draw({ entries, next }) {
    this.#next = next;
    fill(this.#part.querySelector('.rows'),
      entries.map(entry => entryRow(entry, !this.#origin, this.#cluster.now)),
      entries.length === 0 && note(next ? 'Older pages may have entries.' : 'Nothing is recorded.', 'li'));

    // A button that is disabled outright would lose the focus.
    this.#part.querySelector('.newer').ariaDisabled = this.#cursors.length === 0;
    this.#part.querySelector('.older').ariaDisabled = !next;
    this.#part.querySelector('.pages').hidden = !next && this.#cursors.length === 0;
  }
}
