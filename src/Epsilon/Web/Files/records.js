import { html, note } from './dom.js';
import { count } from './format.js';

const LINES = 200;

const linesOf = (records, sign, tone) => [
  records.slice(0, LINES).map(record => html('li', { class: tone }, `${sign}${record.replaceAll('\t', ' ')}`)),
  records.length > LINES && note(`And ${count(records.length - LINES, 'more record')}.`, 'li'),
];

const box = (...lines) => html('ul', { class: 'records', tabindex: 0 }, lines);

export const recordsOf = records => box(linesOf(records, '', undefined));

/** Every version has another SOA record, so that is left out. */
export function differenceOf(change) {
  const [deleted, added] =
    [change.delete, change.add].map(records => records.filter(record => record.split('\t')[3] !== 'SOA'));
  return deleted.length + added.length === 0 ? note('They differ only in the SOA record and in signatures.')
    : box(linesOf(deleted, '− ', 'bad'), linesOf(added, '+ ', 'good'));
}
