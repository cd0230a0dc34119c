import { MINUTE } from './format.js';

export const KEPT = 5 * MINUTE;

/** Totals come in steps, as edges report. A rate over several samples does not jump with them. */
const SMOOTHING = 6000;

/** Makes rates of the running totals of several sources, which may come, go and restart. */
export class Rates {
  /** Pairs of a time and the sum of the sources' rates. */
  points = [];
  #sources = new Map();

  /** Each total is a pair of a source's name and its number, which may be missing. */
  add(now, totals) {
    const sums = new Map();
    for (const [name, total] of totals) {
      if (total !== undefined) sums.set(name, (sums.get(name) ?? 0) + total);
    }
    this.#sources = new Map([...sums].map(([name, total]) => [name, this.#advance(name, now, total)]));
    const rates = [...sums.keys()].map(name => this.of(name)).filter(rate => rate !== undefined);
    this.points = this.points.filter(([time]) => time >= now - KEPT && time < now);
    if (rates.length > 0 || sums.size === 0) this.points.push([now, rates.reduce((sum, rate) => sum + rate, 0)]);
  }

  /** Undefined until the source has been seen twice. */
  of(name) {
    const samples = this.#sources.get(name) ?? [];
    const [first, last] = [samples[0], samples.at(-1)];
    return samples.length < 2 ? undefined : 1000 * (last.total - first.total) / (last.time - first.time);
  }

  #advance(name, time, total) {
    const samples = this.#sources.get(name) ?? [];
    const last = samples.at(-1);

    // The total falls when the source restarts, and the time may when another node answers.
    if (!last || total < last.total || time <= last.time) return [{ time, total }];
    return [...samples.filter(sample => sample === last || sample.time >= time - SMOOTHING), { time, total }];
  }
}
