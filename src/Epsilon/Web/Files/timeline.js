import { badge, html, note } from './dom.js';
import { DAY, HOUR, date, fromNow, moment } from './format.js';
import { expiryState } from './health.js';

/** A key that lives for years would squeeze the next weeks into nothing. */
const [PAST, FUTURE] = [30 * DAY, 120 * DAY];

const timeOf = text => (text ? Date.parse(text) : undefined);

const stamp = (time, text) => html('time', { datetime: new Date(time).toISOString(), title: moment(time) }, text);

const when = (time, now) => stamp(time, fromNow(time, now));

function keyLane(key, now) {
  const [from, to] = [timeOf(key.since), timeOf(key.nextAt)];
  return {
    from,
    to,
    name: `${key.role} ${key.tag}`,
    detail: key.algorithm,
    tone: { active: 'first', ready: 'warn', retiring: 'plain', retired: 'plain' }[key.state] ?? 'second',
    words: [
      html('b', {}, key.state), from && [' since ', stamp(from, date(from))],
      key.next && [' · next: ', key.next, to && [', ', when(Math.max(to, now + 1), now)]],
    ],
  };
}

function signatureLane(zone, now) {
  const [to, state] = [timeOf(zone.firstExpiry), expiryState(zone, now)];
  return {
    from: Math.min(now, to),
    to: Math.max(now, to),
    name: 'Signatures',
    detail: 'the first to expire',
    tone: state?.[0] ?? 'good',
    words: [
      state && [badge(...state), ' '],
      to > now ? 'valid until ' : 'ran out at ', moment(to), ', ', when(to, now),
    ],
  };
}

export function timelineOf(zone, book, now) {
  const lanes = (book.keys ?? []).filter(key => key.state !== 'removed')
    .sort((one, other) => one.role.localeCompare(other.role)).map(key => keyLane(key, now));
  if (zone.firstExpiry) lanes.push(signatureLane(zone, now));
  const heading = [html('h3', {}, 'Keys and signatures'), book.fault && note(`The keys are not known. ${book.fault}`)];
  if (lanes.length === 0) return [heading, !book.fault && note('The zone has no keys here, and no signatures.')];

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
    heading,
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
