// The node decides each state. This gives them their tones, and puts an edge's serial into words.

import { badge, html, prose } from './dom.js';

const TONES = { ok: 'good', warning: 'warn', failed: 'bad' };
const CANARY_TONES = { valid: 'good', insecure: 'warn', bogus: 'bad', unanswered: 'bad' };

/** A state that a later release adds must not pass for a good one. */
export const toneOf = health => TONES[health.state] ?? 'warn';

export const worstOf = tones => ['bad', 'warn'].find(tone => tones.includes(tone)) ?? 'good';

export const healthBadge = health => badge(toneOf(health), health.state);

export const reasonOf = health =>
  health.reason && html('small', { class: `reason ${toneOf(health)}` }, prose(health.reason));

export const canaryBadge = canary => badge(CANARY_TONES[canary.state] ?? 'plain', canary.state);

/** RFC 1982. An edge may be ahead of the node that is asked, which is no fault. */
const isBefore = (serial, other) => ((other - serial) | 0) > 0;

export function serialBadge(edge, zone) {
  if (edge.rejection) return badge('bad', 'rejected a version');
  if (edge.serial === undefined) return badge('warn', 'no version yet');
  return isBefore(edge.serial, zone.serial) ? badge('warn', 'behind') : badge('good', 'current');
}
