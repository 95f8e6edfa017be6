export function percentile(values, fraction) {
  return values.toSorted((a, b) => a - b)[Math.min(values.length - 1, Math.floor(values.length * fraction))];
}

export const median = (values) => percentile(values, 0.5);

export async function timed(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/**
 * The median time in ms that each contender takes for one input. They take turns, so that a noisy moment
 * falls on all of them, and the first rounds only warm up.
 */
export function race(contenders, { rounds = 15, roundMs = 200 } = {}) {
  const times = Object.fromEntries(Object.keys(contenders).map((name) => [name, []]));
  for (let round = -5; round < rounds; round++) {
    for (const [name, { inputs, run }] of Object.entries(contenders)) {
      const start = performance.now();
      let count = 0;
      do {
        for (const input of inputs) run(input);
        count += inputs.length;
      } while (performance.now() - start < roundMs);
      if (round >= 0) times[name].push((performance.now() - start) / count);
    }
  }
  return Object.fromEntries(Object.entries(times).map(([name, each]) => [name, median(each)]));
}

export const ms = (time) => `${time.toFixed(time < 10 ? 2 : 0)} ms`;
export const megabytes = (bytes) => `${Math.round(bytes / 1e6).toLocaleString('en')} MB`;
export const perSecond = (rate) => `${Math.round(rate).toLocaleString('en')}/s`;
