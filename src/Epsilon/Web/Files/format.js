export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

const whole = new Intl.NumberFormat('en', { maximumFractionDigits: 0 });
const small = new Intl.NumberFormat('en', { maximumFractionDigits: 1 });
const compact = new Intl.NumberFormat('en', { notation: 'compact' });
const relative = new Intl.RelativeTimeFormat('en');

export const number = value => (value < 10 ? small : whole).format(value);

export const short = value => compact.format(value);

export const count = (value, noun) => `${whole.format(value)} ${noun}${value === 1 ? '' : 's'}`;

/** An origin for a command that may be pasted into a shell, where an odd one could do harm. */
export const argument = origin => (/^[\w.][\w.-]*$/.test(origin) ? origin : 'ORIGIN');

export const date = time => new Date(time).toISOString().slice(0, 10);

export const moment = time => `${new Date(time).toISOString().slice(0, 19).replace('T', ' ')} UTC`;

export function fromNow(time, now) {
  const span = time - now;
  const size = Math.abs(span);
  if (size < MINUTE) return span > 0 ? 'within a minute' : 'just now';
  const [unit, length] = size >= 2 * DAY ? ['day', DAY] : size >= 1.5 * HOUR ? ['hour', HOUR] : ['minute', MINUTE];
  return relative.format(Math.round(span / length), unit);
}
