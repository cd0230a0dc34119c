import { fill, html, svg } from './dom.js';
import { MINUTE, count, number, short } from './format.js';
import { KEPT } from './rates.js';

const [WIDTH, HEIGHT] = [600, 100];

/** Samples further apart than this are not joined: the node was away, or the tab was hidden. */
const GAP = 15_000;

function ceiling(value) {
  const power = 10 ** Math.floor(Math.log10(Math.max(value, 2)));
  return power * [2, 4, 6, 8, 10].find(step => step * power >= value);
}

function runsOf(points) {
  const runs = [];
  points.forEach((point, index) => {
    if (index === 0 || point[0] - points[index - 1][0] > GAP) runs.push([]);
    runs.at(-1).push(point);
  });
  return runs;
}

/** Lines over time. The first series is the headline, and the others are drawn only when they are not zero. */
export class Plot {
  #body;
  #series;

  constructor(section, series) {
    this.#body = section.lastElementChild;
    this.#series = series;
  }

  draw(now) {
    const [main, ...others] = this.#series;
    const all = this.#series.flatMap(series => series.rates.points);
    const peak = Math.max(0, ...all.map(([, rate]) => rate));
    const top = ceiling(peak);
    const minutes = Math.min(KEPT / MINUTE, Math.max(1, Math.round((now - (all[0]?.[0] ?? now)) / MINUTE)));
    const x = time => (WIDTH * (1 - (now - time) / (minutes * MINUTE))).toFixed(1);
    const y = rate => (HEIGHT * (1 - rate / top)).toFixed(1);
    const line = run => run.map(([time, rate], index) => `${index ? 'L' : 'M'}${x(time)} ${y(rate)}`).join('');
    const area = run => `${line(run)}V${HEIGHT}H${x(run[0][0])}Z`;
    const path = (series, kind, shape) =>
      svg('path', { class: `${kind} ${series.tone}`, d: runsOf(series.rates.points).map(shape).join('') });
    const latest = ({ rates }) => (rates.points.length > 0 ? number(rates.points.at(-1)[1]) : '–');

    fill(this.#body,
      html('p', { class: 'figures' },
        html('strong', {}, latest(main)),
        others.map(series => html('span', { class: `legend ${series.tone}` }, `${latest(series)} ${series.label}`))),
      html('div', { class: 'chart' },
        html('div', { class: 'scale', 'aria-hidden': true }, [top, top / 2, 0].map(at => html('span', {}, short(at)))),
        svg('svg',
          {
            viewBox: `0 -2 ${WIDTH} ${HEIGHT + 4}`,
            preserveAspectRatio: 'none',
            role: 'img',
            'aria-label': `At most ${number(peak)} ${main.label} a second in the last ${count(minutes, 'minute')}`,
          },
          svg('path', { class: 'grid', d: [0, HEIGHT / 2, HEIGHT].map(at => `M0 ${at}H${WIDTH}`).join('') }),
          path(main, 'area', area),
          others.filter(({ rates }) => rates.points.some(([, rate]) => rate > 0))
            .map(series => path(series, 'line', line)),
          path(main, 'line', line)),
        html('div', { class: 'axis', 'aria-hidden': true },
          html('span', {}, `${count(minutes, 'minute')} ago`), html('span', {}, 'now'))));
  }
}
