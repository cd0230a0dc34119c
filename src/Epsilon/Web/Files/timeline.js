import { badge, html, note, prose, stamp } from './dom.js';
import { DAY, HOUR, date, fromNow, moment } from './format.js';

/** A key that lives for years would squeeze the next weeks into nothing. */
const [PAST, FUTURE] = [30 * DAY, 120 * DAY];

const timeOf = text => (text ? Date.parse(text) : undefined);

const when = (time, now) => stamp(time, fromNow(time, now));

function keyLane(key, now) {
  const [from, to] = [timeOf(key.since), timeOf(key.nextAt)];
  return {
    from,
    to,
    name: `${key.role} ${key.tag}`,
    detail: [key.algorithm, key.store && key.store !== 'default' && ` · ${key.store}`],
    tone: { active: 'first', ready: 'warn', retiring: 'plain', retired: 'plain' }[key.state] ?? 'second',
    words: [
      key.fault && [badge('bad', key.fault), ' '],
      html('b', {}, key.state), from && [' since ', stamp(from, date(from))],
      key.next && [' · next: ', prose(key.next), to && [', ', when(Math.max(to, now + 1), now)]],
    ],
  };
}

function signatureLane(zone, now) {
  const to = timeOf(zone.firstExpiry);
  return {
    from: Math.min(now, to),
    to: Math.max(now, to),
    name: 'Signatures',
    detail: 'the first to expire',
    tone: to > now ? 'first' : 'bad',
    words: [to > now ? 'valid until ' : [badge('bad', 'expired'), ' at '], moment(to), ', ', when(to, now)],
  };
}

/** A step without a time waits for somebody, and a standby key waits for nobody. */
function rolloverOf(keys, now) {
  const moving = keys.filter(key => key.next && key.next !== 'stand by' && (key.state !== 'active' || !key.nextAt));
  const waiting = moving.filter(key => !key.nextAt && !key.next.startsWith('retire for'));
  const [soonest] = moving.filter(key => key.nextAt).sort((one, other) => timeOf(one.nextAt) - timeOf(other.nextAt));
  const step = key => html('li', {}, html('b', {}, `${key.role} ${key.tag}`), ': ', prose(key.next),
    key.nextAt && [', ', when(Math.max(timeOf(key.nextAt), now + 1), now)]);
  const steps = waiting.length > 0 ? waiting : [soonest].filter(Boolean);
  return steps.length > 0 && html('div', { class: 'callout second', id: 'rollover' },
    html('b', {}, waiting.length > 0 ? 'What the keys wait for' : 'The next step of the rollover'),
    html('ul', {}, steps.map(step)));
}

export function timelineOf(zone, book, now) {
  const lanes = book.keys.filter(key => key.state !== 'removed')
    .sort((one, other) => one.role.localeCompare(other.role)).map(key => keyLane(key, now));
  if (zone.firstExpiry) lanes.push(signatureLane(zone, now));
  if (lanes.length === 0) return note('The zone has no keys here, and no signatures.');

  // In whole hours, so that the bars stand still between refreshes.
  const present = Math.floor(now / HOUR) * HOUR;
  const last = Math.min(present + FUTURE, Math.max(present + DAY, ...lanes.map(lane => lane.to ?? 0)));
  const first = Math.max(present - PAST, Math.min(present, ...lanes.map(lane => lane.from ?? present)));
  const [start, end] = [first - (last - first) / 12, last + (last - first) / 12];
  const share = time => 100 * Math.min(1, Math.max(0, (time - start) / (end - start)));
  const at = time => `${share(Math.floor(time / HOUR) * HOUR).toFixed(2)}%`;
  const bar = ({ from, to, tone }) => html('span', {
    class: `bar ${tone}${to === undefined || to > end ? ' open' : ''}`,
    style: { left: at(from ?? start), width: `calc(${at(to ?? end)} - ${at(from ?? start)})` },
  });

  return [
    rolloverOf(book.keys, now),
    html('ul', { class: 'lanes' }, lanes.map(lane => html('li', {},
      html('span', {}, html('b', {}, lane.name), html('small', {}, lane.detail)),
      html('div', {},
        html('div', { class: 'track', 'aria-hidden': true },
          bar(lane), html('span', { class: 'now', style: { left: at(now) } })),
        html('small', {}, lane.words))))),
    html('div', { class: 'axis', 'aria-hidden': true },
      html('span', {}, share(now) > 30 && date(start)),
      html('span', { class: 'today', style: { left: at(now) } }, 'now'),
      html('span', {}, share(now) < 70 && date(end))),
  ];
}
