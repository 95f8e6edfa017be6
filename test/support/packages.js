import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { pack } from 'tar-stream';
import { loadSources } from '../../dist/fhir/packages/sources.js';
import { scratchFolder } from './cli.js';

export const BASE = 'http://hl7.org/fhir/StructureDefinition/';

/** A small profile on Patient, with the URL `http://example.org/{name}`. */
export const profile = (name, more) => ({
  resourceType: 'StructureDefinition',
  id: name,
  url: `http://example.org/${name}`,
  type: 'Patient',
  baseDefinition: `${BASE}Patient`,
  derivation: 'constraint',
  differential: { element: [{ path: 'Patient.name', min: 1 }] },
  ...more,
});

/** The files of a FHIR package, by their paths in its tarball. */
export function packageFiles(manifest, resources = []) {
  return Object.fromEntries([
    ['package/package.json', JSON.stringify({ version: '1.0.0', fhirVersions: ['4.0.1'], ...manifest })],
    ...resources.map((resource) => [
      `package/${resource.resourceType}-${resource.id}.json`,
      JSON.stringify(resource),
    ]),
  ]);
}

export async function tarballOf(files) {
  const archive = pack();
  for (const [name, content] of Object.entries(files)) archive.entry({ name }, content);
  archive.finalize();
  return gzipSync(await buffer(archive));
}

/** A registry on loopback. FHIR's and npm's both list versions at `/name`; here a tarball is at `/name/version`. */
export async function startRegistry(t, packages) {
  const held = await Promise.all(
    packages.map(async (files) => ({
      ...JSON.parse(files['package/package.json']),
      bytes: await tarballOf(files),
    })),
  );
  const requests = [];
  const server = createServer((request, response) => {
    requests.push(request.url);
    const [, name, wanted] = request.url.split('/');
    const versions = held.filter((it) => it.name === name);
    const listed = versions.map(({ version }) => [
      version,
      { name, version, dist: { tarball: `${url}/${name}/${version}` } },
    ]);
    const body = wanted
      ? versions.find(({ version }) => version === wanted)?.bytes
      : versions.length > 0 &&
        JSON.stringify({ name, 'dist-tags': {}, versions: Object.fromEntries(listed) });
    response.writeHead(body ? 200 : 404, { 'cache-control': 'no-store' }).end(body || '{}');
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const url = `http://127.0.0.1:${server.address().port}`;
  t.teardown(() => server.close().closeAllConnections());
  return { url, requests };
}

export const listed = ({ resources }) =>
  resources.map(({ resource, dependency }) => `${resource.id}${dependency ? ' (dependency)' : ''}`);

/** No place is asked but those that the test names. */
export function loadOffline(t, sources, locations) {
  return loadSources(sources, {
    release: 'r4',
    locations: { cache: scratchFolder(t), registry: 'off', npm: 'off', ...locations },
  });
}
