import { getOrInsert } from '../../fhir/maps.js';
import { HttpError } from '../errors.js';
import { accessRules } from '../rules.js';

/** A token bucket for each sender. Only a proven name gets one, so their number is bounded. */
export function createRateLimit(
  perSecond: number,
  burst = Math.ceil(perSecond),
  now: () => number = () => performance.now(),
): (sender: string) => void {
  const buckets = new Map<string, { tokens: number; at: number }>();
  return (sender) => {
    const at = now();
    const bucket = getOrInsert(buckets, sender, () => ({ tokens: burst, at }));
    bucket.tokens = Math.min(burst, bucket.tokens + ((at - bucket.at) / 1000) * perSecond);
    bucket.at = at;
    if (bucket.tokens >= 1) {
      bucket.tokens -= 1;
      return;
    }
    const wait = Math.ceil((1 - bucket.tokens) / perSecond);
    throw new HttpError(
      429,
      accessRules['limit-rate'],
      `Each sender may make ${perSecond} requests a second (rateLimit). Send this again in ${wait} s.`,
      { headers: { 'Retry-After': String(wait) } },
    );
  };
}
