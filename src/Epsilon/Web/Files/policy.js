import { pathOf } from './api.js';
import { byId, fill, html, note, setText, showAnswer, table } from './dom.js';
import { count } from './format.js';
import { Poll } from './poll.js';

function tableOf(settings, template) {
  const sources = { zone: 'the zone', template: `template ${template}`, load: 'its last load', flags: 'flags' };
  return table(['Setting', 'Value', 'From'], settings.map(([name, { value, source }]) =>
    [name, html('code', {}, value.replaceAll(',', ', ')), sources[source] ?? source]));
}

/** What was chosen for this zone comes first. The many values that the flags give are folded away. */
function show({ settings }) {
  const all = Object.entries(settings);
  const [chosen, others] = [false, true].map(is => all.filter(([, { source }]) => (source === 'flags') === is));
  fill(byId('chosen-settings'), chosen.length > 0 ? tableOf(chosen, settings.template.value)
    : note('Neither the zone nor its template sets anything.'));
  setText(byId('other-count'), `${count(others.length, 'setting')} from the node's flags and defaults`);
  fill(byId('other-settings'), tableOf(others));
}

export function watchPolicy(api, origin) {
  const part = byId('policy');
  new Poll(api, 8000, () => api.attempt(`${pathOf(origin)}/policy`), answer => showAnswer(part, answer, show));
}
