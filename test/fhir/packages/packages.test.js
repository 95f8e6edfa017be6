import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { parsePackageId, pickVersion } from '../../../dist/fhir/packages/package-id.js';
import { loadSources } from '../../../dist/fhir/packages/sources.js';
import { scratchFolder } from '../../support/cli.js';
import {
  listed,
  loadOffline as load,
  packageFiles,
  profile,
  startRegistry,
  tarballOf,
} from '../../support/packages.js';

const under = (folder, files) =>
  Object.fromEntries(Object.entries(files).map(([path, text]) => [`${folder}/${path}`, text]));

const dependencies = { 'hl7.fhir.r4.core': '4.0.1', 'hl7.terminology.r4': '5.0.0', 'example.base': '1.0.x' };
const guide = packageFiles({ name: 'example.guide', dependencies }, [profile('guide')]);
const base = (version) =>
  packageFiles({ name: 'example.base', version, dependencies: { 'example.guide': '1.0.0' } }, [
    profile(`base-${version}`),
  ]);

async function tarballFile(t, files) {
  return join(scratchFolder(t, { 'guide.tgz': await tarballOf(files) }), 'guide.tgz');
}

test('a snapshot is kept only where the base is missing, and never confused with a contained one', async (t) => {
  const snapshot = { element: [{ path: 'Patient' }] };
  const published = (name, more) => {
    const { differential, ...header } = profile(name, more);
    return { ...header, snapshot, differential };
  };
  const resources = [
    published('on-core'),
    published('on-loaded', { baseDefinition: 'http://example.org/on-core' }),
    published('on-missing', { baseDefinition: 'http://example.org/missing' }),
    published('holder', { contained: [published('inner')], title: 'Holder' }),
  ];
  const loaded = await load(t, [await tarballFile(t, packageFiles({ name: 'example.a' }, resources))]);
  t.deepEqual(
    loaded.resources.map(({ resource }) => resource.snapshot),
    [undefined, undefined, snapshot, undefined],
  );
  t.like(loaded.resources[3].resource, { title: 'Holder', contained: [{ id: 'inner' }] });
});

test("a package has its manifest's release, and one for another FHIR version is refused", async (t) => {
  const forVersion = (version) =>
    tarballFile(t, packageFiles({ name: 'example.a', fhirVersions: [version] }, [profile('a')]));
  t.is((await load(t, [await forVersion('5.0.0')])).resources[0].release, 'r5');
  await t.throwsAsync(load(t, [await forVersion('3.0.2')]), {
    name: 'SetupError',
    message: /for FHIR 3\.0\.2/,
  });
});

test('a local package finds its dependencies among the sources and in the cache, and asks no registry', async (t) => {
  const { url, requests } = await startRegistry(t, [base('1.0.3')]);
  const source = await tarballFile(t, guide);
  const online = { registry: url, npm: url };

  const both = await load(t, [source, scratchFolder(t, base('1.0.1'))], online);
  t.deepEqual([listed(both), both.warnings], [['guide', 'base-1.0.1'], []], 'they need each other');

  const cache = scratchFolder(t, {
    ...under('example.base#1.0.2', base('1.0.2')),
    ...under('example.base#1.1.0', base('1.1.0')),
  });
  t.deepEqual(listed(await load(t, [source], { ...online, cache })), ['guide', 'base-1.0.2 (dependency)']);

  t.is((await load(t, [source], online)).warnings.length, 1);
  t.deepEqual(requests, []);
});

test('name@version comes from the FHIR registry with its dependencies, and from the cache after that', async (t) => {
  const { url, requests } = await startRegistry(t, [guide, base('1.0.9'), base('1.0.10'), base('2.0.0')]);
  const locations = { cache: join(scratchFolder(t), 'packages'), registry: url };
  const expected = ['guide', 'base-1.0.10 (dependency)'];
  t.deepEqual(listed(await load(t, ['example.guide@1.0.0'], locations)), expected);
  t.deepEqual(readdirSync(locations.cache), ['example.base#1.0.10', 'example.guide#1.0.0']);
  t.deepEqual(listed(await load(t, ['example.guide#1.0.0'], locations)), expected);
  t.deepEqual(requests, ['/example.guide/1.0.0', '/example.base', '/example.base/1.0.10']);
});

test('npm is asked for what the FHIR registry lacks', async (t) => {
  const [fhir, npm] = [await startRegistry(t, [guide]), await startRegistry(t, [base('1.0.1')])];
  const loaded = await load(t, ['example.guide@1.0.0'], { registry: fhir.url, npm: npm.url });
  t.deepEqual([listed(loaded), loaded.warnings], [['guide', 'base-1.0.1 (dependency)'], []]);
  t.false(npm.requests.includes('/example.guide'));
});

test('a package that is nowhere is an error that says where it was looked for', async (t) => {
  const { url } = await startRegistry(t, []);
  await t.throwsAsync(load(t, ['example.none@1.0.0'], { registry: url }), {
    name: 'SetupError',
    message: /example\.none@1\.0\.0 was not found: it is not in .*; http:\/\/127\.0\.0\.1:\d+: HTTP 404/,
  });
});

test('a package cannot write outside its place in the cache', async (t) => {
  const { url } = await startRegistry(t, [
    { ...packageFiles({ name: 'example.a' }, [profile('a')]), 'package/../../../out.json': '{}' },
  ]);
  const cache = scratchFolder(t);
  t.deepEqual(listed(await load(t, ['example.a@1.0.0'], { cache, registry: url })), ['a']);
  t.false(existsSync(join(cache, 'out.json')));
});

test('a broken file is left out of a package, whether that is a source or a dependency', async (t) => {
  const broken = { ...base('1.0.0'), 'package/broken.json': '{"resourceType":"ValueSet",' };
  const own = await load(t, [await tarballFile(t, broken)]);
  t.deepEqual(listed(own), ['base-1.0.0']);
  t.regex(own.warnings.at(-1).message, /left out.*guide\.tgz\/broken\.json:1:/);
  const loaded = await load(t, [await tarballFile(t, guide)], {
    cache: scratchFolder(t, under('example.base#1.0.0', broken)),
  });
  t.deepEqual(listed(loaded), ['guide', 'base-1.0.0 (dependency)']);
  t.regex(loaded.warnings[0].message, /left out.*broken\.json/);
});

test('a package for an older FHIR version may be given as the dependency of another', async (t) => {
  const older = packageFiles({ name: 'example.base', fhirVersions: ['3.0.2'] }, [profile('base')]);
  const loaded = await load(t, [scratchFolder(t, guide), scratchFolder(t, older)]);
  t.deepEqual(listed(loaded), ['guide', 'base (dependency)']);
});

test('package names ignore case, among the sources and in the cache', async (t) => {
  const upper = packageFiles({ name: 'Example.Base' }, [profile('base')]);
  const source = await tarballFile(
    t,
    packageFiles({ name: 'example.guide', dependencies: { 'EXAMPLE.base': '1.0.0' } }, [profile('guide')]),
  );
  for (const loaded of [
    await load(t, [source, scratchFolder(t, upper)]),
    await load(t, [source], { cache: scratchFolder(t, under('Example.Base#1.0.0', upper)) }),
  ])
    t.deepEqual([listed(loaded), loaded.warnings], [['guide', 'base (dependency)'], []]);
});

test('the declared version of a dependency is taken from the cache before another that is given', async (t) => {
  const needing = packageFiles({ name: 'example.guide', dependencies: { 'example.base': '1.0.0' } });
  const plain = (version) => packageFiles({ name: 'example.base', version }, [profile(`base-${version}`)]);
  const sources = [needing, plain('3.0.0'), plain('2.0.0')].map((files) => scratchFolder(t, files));
  const cached = await load(t, sources, {
    cache: scratchFolder(t, under('example.base#1.0.0', plain('1.0.0'))),
  });
  t.deepEqual(
    [listed(cached), cached.warnings],
    [['base-3.0.0', 'base-2.0.0', 'base-1.0.0 (dependency)'], []],
  );

  const alone = await load(t, sources);
  t.deepEqual(listed(alone), ['base-3.0.0', 'base-2.0.0 (dependency)']);
  t.regex(alone.warnings[0].message, /example\.base@1\.0\.0, which was not found\. Version 2\.0\.0 is used/);
});

test("a package's manifest decides its release, whatever its files look like or the caller asks for", async (t) => {
  const valueSet = { resourceType: 'ValueSet', id: 'v', url: 'urn:v', expansion: { identifier: 'urn:x' } };
  const files = packageFiles({ name: 'example.a' }, [valueSet, profile('a', { fhirVersion: '5.0.0' })]);
  const { resources } = await loadSources([scratchFolder(t, files)], { release: 'r5', onlyRelease: true });
  t.deepEqual(
    resources.map(({ release }) => release),
    ['r4', 'r4'],
  );
});

test('only a plain name and version is a package id', (t) => {
  t.deepEqual(parsePackageId('@scope/a.b@1.0.0-ballot'), { name: '@scope/a.b', version: '1.0.0-ballot' });
  for (const text of ['a', '--flag@1', '../a@1', 'a@../b', 'a@file:b', 'a@1 b'])
    t.is(parsePackageId(text), undefined);
  t.is(pickVersion('latest', ['1.0.0', '2.0.0-ballot', 'current']), '1.0.0');
});
