import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import test from 'ava';
import { createChecker, prepareChecker } from '../../../dist/document/checker.js';
import { startServer } from '../../support/server.js';
import {
  coded,
  documentWith,
  observation,
  profile,
  sourceOf,
  summarise,
  urlOf,
} from '../../support/validation.js';

const SNOMED = 'http://snomed.info/sct';

/** A terminology server that knows the codes 1 and 2 of SNOMED CT, of which 1 is in every value set. */
async function terminologyServer(t, fault) {
  const asked = [];
  const server = createServer(async (request, response) => {
    const { parameter } = await json(request);
    asked.push({ path: request.url, parameter });
    if (fault) return fault(response);
    const code = parameter.find(({ name }) => name === 'code').valueCode;
    const known = parameter.some(({ valueUri }) => valueUri === SNOMED);
    const result = known && (request.url.includes('ValueSet') ? ['1'] : ['1', '2']).includes(code);
    const answer = [
      { name: 'result', valueBoolean: result },
      ...(known ? [] : [{ name: 'x-unknown-system', valueString: 'x' }]),
    ];
    response.end(JSON.stringify({ resourceType: 'Parameters', parameter: answer }));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  t.teardown(() => server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}/tx`, asked };
}

async function checkerWith(t, url, timeoutMs) {
  const valueSet = {
    resourceType: 'ValueSet',
    url: urlOf('set'),
    compose: { include: [{ system: SNOMED, filter: [{ property: 'concept', op: 'is-a', value: '1' }] }] },
  };
  const bound = profile('p', 'Observation', {
    'Observation.code': { binding: { strength: 'required', valueSet: urlOf('set') } },
  });
  const checker = createChecker(
    await prepareChecker({
      profiles: [sourceOf(t, [valueSet, bound])],
      terminologyServer: url,
      terminologyTimeout: timeoutMs && timeoutMs / 1000,
    }),
  );
  return async (system, code, name) => {
    const bytes = Buffer.from(JSON.stringify(observation({ code: coded(system, code) })));
    return (await checker.checkOnline(bytes, { profile: name && urlOf(name) })).issues;
  };
}

test('the server decides what is not held, and its answers are cached', async (t) => {
  const { url, asked } = await terminologyServer(t);
  const check = await checkerWith(t, url);
  t.false(
    (await check(SNOMED, '1', 'p')).some(
      ({ rule, severity }) => severity === 'error' || rule === 'code-not-checked',
    ),
  );
  t.deepEqual(summarise(await check(SNOMED, '2', 'p'), 'error'), ['binding-required Observation.code']);
  t.deepEqual(summarise(await check(SNOMED, '3'), 'error'), ['code-unknown Observation.code.coding[0]']);
  t.true(
    asked.some(
      ({ path, parameter }) =>
        path === '/tx/ValueSet/$validate-code' && parameter.some(({ resource }) => resource?.compose),
    ),
  );
  const before = asked.length;
  await check(SNOMED, '2', 'p');
  t.is(asked.length, before);
});

test('a system that the server lacks too stays not checked', async (t) => {
  const check = await checkerWith(t, (await terminologyServer(t)).url);
  const issues = await check('urn:oid:1.2.3', 'a');
  t.deepEqual(summarise(issues, 'error'), []);
  t.true(issues.some(({ rule }) => rule === 'code-not-checked'));
});

const FAULTS = {
  'an error': (response) => response.writeHead(500).end(),
  'a wrong address': (response) => response.writeHead(404).end('Not found'),
  nonsense: (response) => response.end('<html>'),
  silence: () => {},
};
for (const [name, fault] of Object.entries(FAULTS)) {
  test(`${name} is an outage, not a verdict`, async (t) => {
    const check = await checkerWith(t, (await terminologyServer(t, fault)).url, 200);
    await t.throwsAsync(check(SNOMED, '1'), { name: 'TerminologyOutage' });
  });
}

test('the mailbox answers 503 during an outage', async (t) => {
  const { url } = await startServer(t, {
    terminologyServer: (await terminologyServer(t, FAULTS['an error'])).url,
  });
  const response = await fetch(`${url}/Mailbox`, {
    method: 'POST',
    body: JSON.stringify(documentWith({ type: coded(SNOMED, '1') })),
  });
  t.is(response.status, 503);
  t.truthy(response.headers.get('retry-after'));
});
