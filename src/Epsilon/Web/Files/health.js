import { DAY } from './format.js';

/** RFC 1982. An edge may be ahead of the node that is asked, which is no fault. */
const isBefore = (serial, other) => ((other - serial) | 0) > 0;

// Each of these gives a tone and its words.

export function edgeState(edge, zone) {
  if (edge.rejection) return ['bad', 'rejected a version'];
  if (edge.serial === undefined) return ['warn', 'no version yet'];
  return isBefore(edge.serial, zone.serial) ? ['warn', 'behind'] : ['good', 'current'];
}

const CANARY_TONES = { valid: 'good', insecure: 'warn', bogus: 'bad', unanswered: 'bad' };

export const canaryState = edge => edge.canary && [CANARY_TONES[edge.canary.state] ?? 'plain', edge.canary.state];

export function expiryState(zone, now) {
  const left = Date.parse(zone.firstExpiry) - now;
  return left <= 0 ? ['bad', 'expired'] : left < 3 * DAY ? ['warn', 'expires soon'] : null;
}

/** The worst that is known of a zone. Its edges are known only from its own document. */
export function zoneState(zone, described, now) {
  const edges = described?.edges?.map(edge => edgeState(edge, described)[0]);
  const lagging = edges?.filter(tone => tone === 'warn').length;
  const hasCanary = state => described?.edges?.some(edge => edge.canary?.state === state);
  const states = [
    hasCanary('bogus') && ['bad', 'bogus'],
    hasCanary('unanswered') && ['bad', 'unanswered'],
    expiryState(zone, now),
    edges?.includes('bad') && ['bad', 'rejected'],
    lagging > 0 && ['warn', `${lagging} behind`],
    edges && (edges.length > 0 ? ['good', 'current'] : ['warn', 'no edge']),
  ].filter(Boolean);
  return states.find(([tone]) => tone === 'bad') ?? states[0];
}
