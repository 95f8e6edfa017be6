import { setFlagsFromString } from 'node:v8';
import type { Command } from 'commander';
import type { SettingsInput } from '../config/settings.js';
import { examples } from './options.js';
import { addSettingFlags } from './setting-flags.js';
import { COULD_NOT_RUN } from './terminal/output.js';

/** How long a reader of the log is given to take its last lines. */
const LAST_LINES_MS = 2000;

export function addServe(program: Command): void {
  addSettingFlags(program.command('serve'))
    .summary('run the mailbox')
    .description(
      'Run the mailbox. Its URL goes to standard output when it is ready, and its log to standard error. ' +
        'Each setting comes from its flag, else its FHIR_MAILBOX_* variable, else the config file.',
    )
    .addHelpText(
      'after',
      examples(
        'serve --profiles hl7.fhir.uv.ips@2.0.0',
        'serve --host 0.0.0.0 --keys keys.json --tls-cert cert.pem --tls-key key.pem',
      ),
    )
    .action(serve);
}

async function serve(flags: SettingsInput): Promise<void> {
  // V8 otherwise lets garbage grow a heap to four times what is live, which under load is 100 MB for nothing.
  setFlagsFromString('--heap-growing-percent=50');
  const { loadSettings } = await import('../config/load.js');
  const settings = loadSettings(flags, process.env);
  const [{ createLog }, { startServer }] = await Promise.all([
    import('../http/server/log.js'),
    import('../app/server.js'),
  ]);
  // A log that cannot be written is no reason to stop taking documents.
  process.stderr.on('error', () => {});
  const log = createLog(settings.logLevel);
  const server = await startServer(settings, { log }).finally(() => log.flush());

  // A signal often comes twice, from the terminal and from npm, so a second one changes nothing.
  const stopped = new Promise<string>((resolve) => process.on('SIGTERM', resolve).on('SIGINT', resolve));
  if (settings.tlsCert) {
    process.on('SIGHUP', () => {
      try {
        server.renewCertificate();
        log.info('The TLS certificate has been read again.');
      } catch (error) {
        log.error(`The old certificate stays in use. ${(error as Error).message}`);
      }
    });
  }
  process.stdout.write(`${server.url}\n`);
  log.info({ url: server.url, pid: process.pid }, 'listening');

  log.info({ signal: await stopped }, 'stopping');
  if (await server.close()) log.info('stopped');
  else {
    log.error(`Requests still in flight after ${settings.shutdownTimeout} s were cut off (shutdownTimeout).`);
    process.exitCode = COULD_NOT_RUN;
  }
  log.flush();
  setTimeout(() => process.exit(), LAST_LINES_MS).unref();
}
