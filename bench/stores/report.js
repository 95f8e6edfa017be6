import { ms, perSecond } from '../support/timing.js';
import { CONNECTIONS, SEARCHERS } from './measure.js';

const BILLION = 1e9;
const PARTITION_BYTES = 250e9;
/** Cores are sized to be this busy. */
const UTILISATION = 0.5;
const DAYS = [365, 30, 7];

const whole = (number) => Math.round(number).toLocaleString('en');
const tenths = (number) => number.toFixed(1);
const kilobytes = (bytes) => `${tenths(bytes / 1e3)} KB`;
const terabytes = (bytes) => `${tenths(bytes / 1e12)} TB`;
const total = (tables, field) => tables.reduce((sum, table) => sum + table[field], 0);

function table(title, head, rows) {
  const lines = [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`);
  return `### ${title}\n\n${lines.join('\n')}\n`;
}

function measured(setups, early) {
  const row = (name, valueOf, show) => [
    name,
    ...setups.map((setup, at) => {
      const ratio = valueOf(setup) / valueOf(setups[0]);
      return show(valueOf(setup)) + (at > 0 ? ` (${ratio.toFixed(2)})` : '');
    }),
  ];
  const queries = Object.keys(setups[0].pages);
  const head = [`At ${whole(setups[0].documents)} documents (in brackets: over LevelDB)`];
  return table('Measured: intake and search', head.concat(setups.map(({ name }) => name)), [
    row(`Intake, ${CONNECTIONS} connections`, ({ rate }) => rate, perSecond),
    row("The servers' CPU for a document", ({ serverMs }) => serverMs, ms),
    [
      "PostgreSQL's CPU for a document",
      ...setups.map(({ tables, databaseMs }) => (tables ? ms(databaseMs) : '')),
    ],
    [
      'Write-ahead log for a document',
      ...setups.map(({ tables, logBytes }) => (tables ? kilobytes(logBytes) : '')),
    ],
    row(`Disk for a document of ${kilobytes(setups[0].received)}`, ({ bytes }) => bytes, kilobytes),
    ...queries.map((query) => row(`First page by ${query}`, ({ pages }) => pages[query], ms)),
    ...queries.map((query) => [
      `First page by ${query}, over that at ${whole(early)}`,
      ...setups.map(({ pages, earlyPages }) => (pages[query] / earlyPages[query]).toFixed(2)),
    ]),
    row(`Searches by patient, ${SEARCHERS} connections`, ({ searches }) => searches, perSecond),
  ]);
}

function space({ tables }) {
  const rest = tables.slice(3);
  const shown = [
    ...tables.slice(0, 3).map((each) => ({ ...each, name: `\`${each.name}\``, split: true })),
    { name: 'The others', bytes: total(rest, 'bytes'), rows: total(rest, 'rows') },
    { name: 'All', bytes: total(tables, 'bytes'), rows: total(tables, 'rows') },
  ];
  const partitions = (bytes) => 2 ** Math.max(0, Math.ceil(Math.log2((bytes * BILLION) / PARTITION_BYTES)));
  return table(
    'Calculated: space for a billion documents',
    [
      'Table, with its index',
      'Rows for one (measured)',
      'Bytes for one (measured)',
      'For a billion',
      'Partitions of up to 250 GB',
    ],
    shown.map(({ name, rows, bytes, split }) => [
      name,
      whole(rows),
      whole(bytes),
      terabytes(bytes * BILLION),
      split ? partitions(bytes) : '',
    ]),
  );
}

function load({ serverMs, databaseMs, logBytes }) {
  const cores = (rate, cpuMs) => Math.ceil((rate * cpuMs) / 1000 / UTILISATION);
  return table(
    'Calculated: taking in a billion documents',
    [
      'Within',
      'Documents',
      'Cores for servers, half busy',
      'Cores for PostgreSQL, half busy',
      'Write-ahead log',
    ],
    DAYS.map((days) => {
      const rate = BILLION / (days * 86_400);
      return [
        `${days} days`,
        perSecond(rate),
        cores(rate, serverMs),
        cores(rate, databaseMs),
        `${tenths((rate * logBytes) / 1e6)} MB/s`,
      ];
    }),
  );
}

/** The figures of docs/internals/postgresql.md, as Markdown. What is calculated rests on the last setup. */
export const report = (setups, early) =>
  [measured(setups, early), space(setups.at(-1)), load(setups.at(-1))].join('\n');
