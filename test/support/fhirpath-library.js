// Evaluates an expression both compiled and in the `fhirpath` library, in a form that can be compared.
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { compileFhirPath } from '../../dist/fhir/fhirpath/compile.js';
import { FhirPathError } from '../../dist/fhir/fhirpath/error.js';
import { valueOf } from '../../dist/fhir/fhirpath/item.js';
import { fromPlain, toPlain } from '../../dist/fhir/formats/plain.js';
import { Node } from '../../dist/fhir/model/node.js';
import { hl7Package } from './hl7.js';

const require = createRequire(import.meta.url);
const library = require('fhirpath');

export const ERROR = 'error';

/** Up to `perType` examples of each resource type, spread over those that are not above `maxBytes`. */
export async function* examplesOf(packageName, release, { perType, maxBytes }) {
  const { folder } = await hl7Package(packageName);
  const files = readdirSync(folder)
    .filter((file) => statSync(join(folder, file)).size <= maxBytes)
    .sort();
  for (const type of release.definitions.resourceTypes) {
    const own = files.filter((file) => file.startsWith(`${type}-`));
    for (const file of own.filter((_, i) => i % (Math.ceil(own.length / perType) || 1) === 0)) {
      const json = JSON.parse(readFileSync(join(folder, file), 'utf8').replace(/^\uFEFF/, ''));
      yield { file, root: fromPlain(json, release) };
    }
  }
}

export function* nodesUnder(node) {
  yield node;
  for (const child of node.groups.flat()) yield* nodesUnder(child);
}

export function createComparison(release) {
  const model = require(`fhirpath/fhir-context/${release.name}`);
  const plains = new WeakMap();
  const interpreted = new Map();

  function plain(node) {
    if (node.type.kind === 'primitive')
      return node.type.json === 'string' ? node.value : node.value && JSON.parse(node.value);
    if (!plains.has(node)) plains.set(node, toPlain(node));
    return plains.get(node);
  }

  // On both sides a reference leads to an empty resource of the type that it names, and every code is a member.
  function target(url) {
    const resourceType = /([A-Za-z]+)\/[^/]+$/.exec(url ?? '')?.[1];
    return release.definitions.resourceTypes.includes(resourceType)
      ? { resourceType, id: url.split('/').at(-1) }
      : undefined;
  }
  const resolveUrl = (url) => target(url) && fromPlain(target(url), release);
  const host = { resolve: (node) => resolveUrl(node.text('reference')), resolveUrl, memberOf: () => true };
  const urlIn = (item) => (typeof item === 'string' ? item : (item.reference?.reference ?? item.reference));
  const asNode = library.compile('$this', model, { resolveInternalTypes: false });
  const userInvocationTable = {
    resolve: {
      fn: (items) => items.flatMap((item) => target(urlIn(item)) ?? []).flatMap((json) => asNode(json)),
      arity: { 0: [] },
    },
    memberOf: { fn: (items) => items.map(() => true), arity: { 1: ['String'] } },
  };

  function ours(expression, node) {
    try {
      return compileFhirPath(expression, release)(node, host).flatMap(
        (item) => (item instanceof Node ? plain(item) : valueOf(item)) ?? [],
      );
    } catch (error) {
      if (error instanceof FhirPathError) return ERROR;
      throw error;
    }
  }

  function theirs(expression, node) {
    const base = node.type.path;
    const key = `${base} ${expression}`;
    const variables = { resource: plain(node.resource), rootResource: plain(node.rootResource) };
    try {
      if (!interpreted.has(key))
        interpreted.set(
          key,
          library.compile({ base, expression }, model, { userInvocationTable, traceFn() {} }),
        );
      return interpreted
        .get(key)(plain(node), variables)
        .filter((value) => value !== null);
    } catch {
      return ERROR;
    }
  }

  return { ours, theirs };
}
