import { createRequire } from 'node:module';
import type * as Prometheus from 'prom-client';
import type { Mailbox } from '../../mailbox/mailbox.js';
import type { IntakeReport } from '../reply.js';
import { withinSeconds } from './in-flight.js';

// These four load in a tenth of the time that the package's index takes, with its cluster and push support.
const require = createRequire(import.meta.url);
const Registry = require('prom-client/lib/registry.js') as typeof Prometheus.Registry;
const Counter = require('prom-client/lib/counter.js') as typeof Prometheus.Counter;
const Gauge = require('prom-client/lib/gauge.js') as typeof Prometheus.Gauge;
const Histogram = require('prom-client/lib/histogram.js') as typeof Prometheus.Histogram;

/** Every label's value comes from the code or from the operator's profiles, never from a request. */
export interface Metrics {
  readonly contentType: string;
  request(method: string, route: string, status: number, seconds: number): void;
  /** `failed`: it was not judged, and the sender should try again. */
  intake(
    outcome: IntakeReport['outcome'] | 'failed',
    report: IntakeReport | undefined,
    rules: string[],
  ): void;
  auditFailed(): void;
  text(): Promise<string>;
}

const BUCKETS = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30];

export function createMetrics(mailbox: Mailbox, load: () => { requests: number; bytes: number }): Metrics {
  const registry = new Registry();
  const named = (name: string, help: string, ...labelNames: string[]) => ({
    name: name.startsWith('process_') ? name : `fhir_mailbox_${name}`,
    help,
    labelNames,
    registers: [registry],
  });
  const counter = (...facts: Parameters<typeof named>) => new Counter(named(...facts));
  const gauge = (...facts: Parameters<typeof named>) => new Gauge(named(...facts));

  const intakes = counter('intake_total', 'Posted documents.', 'outcome', 'release');
  const profiles = counter(
    'intake_profile_total',
    'Posted documents, once for each profile.',
    'outcome',
    'profile',
  );
  const brokenRules = counter('refused_rule_total', 'Refused documents, once for each rule broken.', 'rule');
  const requests = counter('requests_total', 'Answered requests.', 'method', 'route', 'status');
  const latency = new Histogram({
    ...named('request_duration_seconds', 'From the headers of a request to its answer.', 'method', 'route'),
    buckets: BUCKETS,
  });
  const auditFailures = counter('audit_failures_total', 'Audit records that could not be written.');
  const inFlight = gauge('requests_in_flight', 'Requests being answered.');
  const bytesInFlight = gauge('bytes_in_flight', 'Bytes of request bodies being held.');
  const queued = gauge('queue_length', 'Jobs that are waiting for a thread, or running.');
  const storeUp = gauge('store_up', '1 if the store answered this scrape.');
  const damage = gauge('store_damage_reports', 'Reports of damage that no operator has cleared.');
  const documents = gauge('store_documents', 'Documents in the store.');
  const bytes = gauge('store_bytes', 'The size of the store.');
  const memory = gauge('process_resident_memory_bytes', 'Resident memory.');
  const cpu = counter('process_cpu_seconds_total', 'User and system time, all threads.');
  gauge('process_start_time_seconds', 'When the process started.').set(
    Math.round(performance.timeOrigin / 1000),
  );

  // A series that first appears at 1 shows no increase, so the first failure would raise no alert.
  intakes.inc({ outcome: 'failed', release: 'unknown' }, 0);

  return {
    contentType: registry.contentType,

    request(method, route, status, seconds) {
      requests.inc({ method, route, status });
      latency.observe({ method, route }, seconds);
    },

    intake(outcome, report, rules) {
      intakes.inc({ outcome, release: report?.release ?? 'unknown' });
      for (const profile of report?.profiles ?? []) profiles.inc({ outcome, profile });
      for (const rule of rules) brokenRules.inc({ rule });
    },

    auditFailed: () => auditFailures.inc(),

    async text() {
      // The figures matter most when the store is down, so they do not depend on it.
      const asked = Promise.all([mailbox.statistics(), mailbox.alarm.refresh()]);
      const [statistics] = await withinSeconds(3, asked).catch(() => []);
      damage.set(mailbox.alarm.reports.length);
      storeUp.set(statistics ? 1 : 0);
      if (statistics) {
        queued.set(statistics.queued);
        documents.set(statistics.documents);
        bytes.set(statistics.bytes);
      }
      inFlight.set(load().requests);
      bytesInFlight.set(load().bytes);
      memory.set(process.memoryUsage.rss());
      const { user, system } = process.cpuUsage();
      cpu.reset();
      cpu.inc((user + system) / 1e6);
      return registry.metrics();
    },
  };
}
