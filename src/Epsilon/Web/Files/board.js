import { showCluster } from './cluster.js';
import { byId } from './dom.js';
import { Plot } from './plot.js';
import { Rates } from './rates.js';
import { ZoneList } from './zone-list.js';
import { ZoneView } from './zone-view.js';

const totals = (items, nameOf, field) => items.map(item => [nameOf(item), item[field]]);

/** All that the token opens. */
export class Board {
  #queries = new Rates();
  #unanswered = new Rates();
  #standby = new Rates();
  #signatures = new Rates();
  #queryPlot = new Plot(byId('queries'), [
    { label: 'queries', tone: 'first', rates: this.#queries },
    { label: 'from the standby', tone: 'warn', rates: this.#standby },
    { label: 'unanswered', tone: 'bad', rates: this.#unanswered },
  ]);
  #signingPlot = new Plot(byId('signing'), [{ label: 'signatures', tone: 'second', rates: this.#signatures }]);
  #list;
  #zone;
  #now;

  constructor(api) {
    // The node's clock judges its times, whatever the browser's says.
    const now = () => this.#now;
    this.#zone = new ZoneView(api, now, zone => this.#list.learn(zone));
    this.#list = new ZoneList(api, now, origin => this.#zone.select(origin));
  }

  show(status) {
    const now = this.#now = Date.parse(status.at);
    const ofEdges = field => totals(status.edges, edge => edge.name, field);
    this.#queries.add(now, ofEdges('queries'));
    this.#unanswered.add(now, ofEdges('unanswered'));
    this.#standby.add(now, ofEdges('standbyAnswers'));
    this.#signatures.add(now, totals(status.members, member => member.address, 'signatures'));
    this.#queryPlot.draw(now);
    this.#signingPlot.draw(now);
    byId('node').textContent = status.node;
    this.#list.alarmed = new Set(status.edges.flatMap(edge => edge.alarms?.zones ?? []));
    showCluster(status, this.#queries, this.#signatures);
  }

  async refresh() {
    await this.#zone.refresh();
    await this.#list.refresh();
  }
}
