// node bench/crash.js [KILLS] [SEED]: the crash test at length. A failure leaves its store to be examined.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startProgress } from '../dist/cli/terminal/progress.js';
import { crashRepeatedly } from '../test/support/crash.js';

const [kills = 500, seed = 1] = process.argv.slice(2).map(Number);
if (![kills, seed].every((number) => Number.isInteger(number) && number > 0)) {
  console.error('Usage: node bench/crash.js [KILLS] [SEED], both whole numbers from 1');
  process.exit(2);
}

const storage = mkdtempSync(join(tmpdir(), 'fhir-mailbox-crash-'));
console.log(`Killing serve ${kills} times on ${storage}`);
const progress = startProgress('Kills', kills);
const tally = await crashRepeatedly({
  storage,
  kills,
  seed,
  mostAnswers: 120,
  onRound: () => progress.advance(),
}).finally(() => progress.stop());
rmSync(storage, { recursive: true });
console.log('Nothing was lost or half stored.', tally);
