import { byId, fill, html } from './dom.js';
import { MINUTE, count, moment, number } from './format.js';
import { toneOf, worstOf } from './health.js';

/** For this long after a restart, the node may not have met again all that was wrong before it. */
const RESTART_NOTICE = 5 * MINUTE;

const having = (items, state) => items.filter(item => item.health.state === state).length;

/** Each finding has a tone and words, and these also have the word with which the filter finds them. */
function findingsOfZones({ failed, warning, held, awaitingDs }) {
  return [
    failed > 0 && { tone: 'bad', words: `${count(failed, 'zone')} failed`, filter: 'failed' },
    warning > 0 && { tone: 'warn', words: `${count(warning, 'zone')} with a warning`, filter: 'warning' },
    held > 0 && { tone: 'second', words: count(held, 'held version'), filter: 'held' },
    awaitingDs > 0 && { tone: 'second', words: `${number(awaitingDs)} new DS for a parent`, filter: 'ds' },
  ];
}

function findingsOfCluster({ members, edges, vanishedEdges = [], lacksSignatures }) {
  const inTrouble = (items, noun) => having(items, 'ok') < items.length && {
    tone: toneOf({ state: having(items, 'failed') > 0 ? 'failed' : 'warning' }),
    words: `${count(items.length - having(items, 'ok'), noun)} in trouble`,
  };
  return [
    vanishedEdges.length > 0 && { tone: 'bad', words: `${count(vanishedEdges.length, 'edge')} without a link` },
    edges.length === 0 && { tone: 'bad', words: 'No edge is connected' },
    lacksSignatures && { tone: 'warn', words: 'Queries go unanswered' },
    inTrouble(members, 'member'),
    inTrouble(edges, 'edge'),
  ];
}

function headlineOf(tone, { counts, doubts }) {
  const all = counts.ok + counts.warning + counts.failed;
  if (doubts.length > 0) return 'The list of zones may be incomplete';
  if (all === 0) return 'There is no zone yet';
  const zones = `${counts.ok === all ? '' : `${number(counts.ok)} of `}${count(all, 'zone')}`;
  return tone === 'good' ? `All is well with ${zones}` : `${zones} ${all === 1 ? 'is' : 'are'} ok`;
}

/** The line at the top, which is green only while the node has just said that nothing is wrong. */
export class Summary {
  #status;
  #health;
  #restarted;

  /** By node, when it started. A proxy may send each request to another. */
  #starts = new Map();

  constructor(api, onFilter) {
    byId('findings').addEventListener('click', event => {
      const button = event.target.closest('button');
      if (button?.dataset.filter) onFilter(button.dataset.filter);
      else if (button) byId('cluster').focus();
    });

    // A hidden tab asks nothing, so what it knew no longer counts.
    document.addEventListener('visibilitychange', () => this.showHealth(undefined), { signal: api.signal });
  }

  /** The status has lacksSignatures added, and is undefined while the node does not answer. */
  showStatus(status) {
    this.#status = status;
    if (status) {
      if ((this.#starts.get(status.node) ?? status.started) !== status.started) this.#restarted = status;
      this.#starts.set(status.node, status.started);
    }
    this.#draw();
  }

  showHealth(health) {
    this.#health = health;
    this.#draw();
  }

  #notices() {
    const { node, started } = this.#restarted ?? {};
    const isRecent = Date.parse(this.#status.at) - Date.parse(started) < RESTART_NOTICE;
    return [...this.#health.doubts, isRecent && `The node ${node} restarted at ${moment(started)}.`].filter(Boolean);
  }

  #draw() {
    const [status, health] = [this.#status, this.#health];
    if (!status || !health?.counts) {
      const isFirst = status && !health;
      return this.#put('plain', isFirst ? 'Asking the node…' : 'The state of the zones is not known', [], []);
    }

    const findings = [...findingsOfZones(health.counts), ...findingsOfCluster(status)].filter(Boolean);
    const tone = worstOf([...findings.map(finding => finding.tone), health.doubts.length > 0 && 'warn']);
    return this.#put(tone, headlineOf(tone, health), findings, this.#notices());
  }

  #put(tone, headline, findings, notices) {
    byId('summary').className = `card ${tone}`;
    fill(byId('headline'), html('strong', {}, headline));
    fill(byId('findings'), findings.map(finding => html('button', {
      type: 'button',
      class: `badge ${finding.tone}`,
      'data-key': finding.filter ?? finding.words,
      'data-filter': finding.filter,
    }, finding.words)));
    fill(byId('notices'), notices.map(notice => html('p', {}, notice)));
  }
}
