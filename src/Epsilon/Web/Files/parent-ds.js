import { byId, fill, html, prose, setText } from './dom.js';
import { argument, moment } from './format.js';

const dataOf = record => record.split('\t').at(-1);

/** The clipboard's own API is only for loopback and TLS. Elsewhere the browser still copies a selection. */
async function copy(node) {
  getSelection().selectAllChildren(node);
  try {
    await navigator.clipboard.writeText(node.textContent);
    return true;
  } catch {
    return document.execCommand('copy');
  }
}

/** What to do about the DS, and whether that is waited for. */
function adviceOf(origin, wanted, book) {
  const served = book?.parent.filter(set => !set.until) ?? [];
  const confirm = `Then run \`epsilon key confirm ${origin}\`, unless the policy names the parent's servers.`;
  if (wanted.length === 0) {
    return book?.awaitedDs ? [`Have the parent remove its DS. ${confirm}`, true]
      : ['The parent should have no DS now. The keys above say what comes next.', false];
  }

  const isAtParent = !book?.awaitedDs && served.length > 0
    && served.every(set => wanted.every(record => set.ds.includes(dataOf(record))));
  if (isAtParent) return ['The parent is known to have this.', false];
  return book?.awaitedDs ? [`Give this to the parent, in place of any DS that it has. ${confirm}`, true]
    : ['Give this to the parent, if it does not have it yet.', false];
}

/** The DS records that the selected zone's parent should have next. */
export class ParentDs {
  #cluster;
  #origin;
  #text;
  #changed;

  constructor(cluster, origin) {
    this.#cluster = cluster;
    this.#origin = origin;
    byId('copy-ds').addEventListener('click', async () => {
      const said = byId('copied');
      said.textContent = await copy(byId('ds-records')) ? 'Copied' : 'Press Ctrl+C to copy';
    });
  }

  /** The book is undefined until the keys are known. */
  show(zone, book) {
    byId('ds').hidden = !zone?.nextDs;
    if (!zone?.nextDs) return;
    const text = zone.nextDs.map(record => record.replaceAll('\t', ' ')).join('\n');
    if (text !== (this.#text ?? text)) {
      this.#changed = this.#cluster.now;
      byId('copied').textContent = '';
    }

    this.#text = text;
    const [advice, isAwaited] = adviceOf(argument(this.#origin), zone.nextDs, book);
    fill(byId('ds-advice'), html('p', { class: isAwaited || this.#changed ? 'callout second' : 'quiet' },
      this.#changed && html('b', {}, `The DS changed at ${moment(this.#changed)}. `), prose(advice)));
    setText(byId('ds-records'), text);
    byId('copy-ds').hidden = !text;
  }
}
