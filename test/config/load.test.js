import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { loadSettings } from '../../dist/config/load.js';
import { flagOf, SETTING_KEYS } from '../../dist/config/settings.js';
import { scratchFolder } from '../support/cli.js';

function configFile(t, content, others = {}) {
  const text = typeof content === 'string' ? content : JSON.stringify(content);
  const folder = scratchFolder(t, { 'mailbox.json': text, ...others });
  return { folder, config: join(folder, 'mailbox.json') };
}

test('the defaults are those of the public interface', (t) => {
  t.like(loadSettings({}), {
    port: 8080,
    host: '127.0.0.1',
    storage: './storage',
    release: 'r4',
    readOnly: false,
    maxBodyBytes: 64 * 2 ** 20,
    corsOrigin: [],
    rateLimit: undefined,
  });
});

test('a flag beats a variable, which beats the config file', (t) => {
  const { config } = configFile(t, {
    port: 1,
    host: 'file',
    release: 'r5',
    readOnly: true,
    profiles: ['/a'],
  });
  const environment = { FHIR_MAILBOX_CONFIG: config, FHIR_MAILBOX_PORT: '2', FHIR_MAILBOX_HOST: 'variable' };
  const settings = loadSettings(
    { port: '3', readOnly: false, profiles: ['/b'], host: undefined },
    environment,
  );
  t.like(settings, { port: 3, host: 'variable', release: 'r5', readOnly: false });
  t.deepEqual(settings.profiles, ['/b']);
});

test('an unknown key is an error that names the nearest, wherever it stands', (t) => {
  t.throws(() => loadSettings({ profile: [] }), {
    name: 'SetupError',
    message: /profile .* nearest is profiles/,
  });
  t.throws(() => loadSettings({}, { FHIR_MAILBOX_KEY: 'k' }), { message: /nearest is FHIR_MAILBOX_KEYS/ });
  t.throws(() => loadSettings({ config: configFile(t, { readonly: true }).config }), {
    message: /mailbox\.json: the key "readonly" .* nearest is readOnly/,
  });
  t.throws(() => loadSettings({ config: configFile(t, '{"__proto__": {"port": 1}}').config }), {
    message: /"__proto__" is not known/,
  });
});

test('a key may be spelled as its flag, and a list in the plural, but only once', (t) => {
  const { config } = configFile(t, { 'read-only': true, systemProfiles: ['urn:example:a'] });
  t.like(loadSettings({ config }), { readOnly: true, systemProfile: ['urn:example:a'] });
  t.throws(() => loadSettings({ readOnly: true, 'read-only': false }), { message: /given twice/ });
});

test("the client's token and Kubernetes' service variables are not settings", (t) => {
  const environment = {
    FHIR_MAILBOX_TOKEN: 'secret',
    FHIR_MAILBOX_PORT: 'tcp://10.0.0.1:8080',
    FHIR_MAILBOX_SERVICE_HOST: '10.0.0.1',
    FHIR_MAILBOX_PORT_8080_TCP_PROTO: 'tcp',
  };
  t.deepEqual(loadSettings({}, environment), loadSettings({}));
});

test('a bad value is named as it was given, with what would be right', (t) => {
  t.throws(() => loadSettings({ port: '80a' }, {}), { message: /^--port takes a whole number .* not "80a"/ });
  t.throws(() => loadSettings({}, { FHIR_MAILBOX_READ_ONLY: 'maybe' }), {
    message: /^FHIR_MAILBOX_READ_ONLY takes true or false/,
  });
  const bad = [
    { release: 'stu3' },
    { timeZone: 'Mars/Olympus' },
    { baseUrl: 'mailbox.example' },
    { baseUrl: 'https://mailbox.example/?a' },
    { corsOrigin: 'https://app.example/page' },
    { rules: { 'document-id-reused': 'fatal' } },
    { maxBodyBytes: '1GiB' },
    { rateLimit: 0 },
    { keys: '' },
  ];
  for (const given of bad)
    t.throws(() => loadSettings(given), { message: new RegExp(Object.keys(given)[0]) });
});

test('variables hold lists, sizes, switches and rules', (t) => {
  const settings = loadSettings(
    {},
    {
      FHIR_MAILBOX_PROFILES: 'a.tgz, b@1.0.0',
      FHIR_MAILBOX_TRUST: '["x,y.pem"]',
      FHIR_MAILBOX_MAX_BODY_BYTES: '1.5MiB',
      FHIR_MAILBOX_MAX_BYTES_IN_FLIGHT: '10MB',
      FHIR_MAILBOX_ALLOW_SHA1: '1',
      FHIR_MAILBOX_RULES: '{"a":{"*":"off"}}',
      FHIR_MAILBOX_BASE_URL: 'https://Mailbox.example/fhir/',
    },
  );
  t.like(settings, {
    profiles: ['a.tgz', 'b@1.0.0'],
    trust: ['x,y.pem'],
    maxBodyBytes: 1_572_864,
    maxBytesInFlight: 10_000_000,
    allowSha1: true,
    rules: { a: { '*': 'off' } },
    baseUrl: 'https://mailbox.example/fhir',
  });
  t.deepEqual(loadSettings(settings), settings);
});

test("a config file's paths are relative to it; packages and URLs are not paths", (t) => {
  const given = { keys: 'keys.json', storage: 'postgres://db/mail', profiles: ['own', 'a.b@1.0.0', 'c@2'] };
  const { folder, config } = configFile(t, given, { 'c@2/package.json': '{}' });
  t.like(loadSettings({ config }), {
    keys: join(folder, 'keys.json'),
    storage: 'postgres://db/mail',
    profiles: [join(folder, 'own'), 'a.b@1.0.0', join(folder, 'c@2')],
  });
});

test('a config file that is missing or not a JSON object is named', (t) => {
  for (const content of ['{"port": 1,}', '[]']) {
    t.throws(() => loadSettings({ config: configFile(t, content).config }), { message: /mailbox\.json/ });
  }
  t.throws(() => loadSettings({ config: 'absent.json' }), { message: /absent\.json cannot be read/ });
});

test('every setting is in the manual', (t) => {
  const manual = readFileSync(new URL('../../docs/reference/configuration.md', import.meta.url), 'utf8');
  t.deepEqual(
    SETTING_KEYS.filter((key) => !manual.includes(`| \`${flagOf(key)}\``)),
    [],
  );
});
