import { basename } from 'node:path';
import type { Json } from '../../../conformance/resources.js';
import type { ConformanceForm, FileFacts, FileStructure, FoundResource } from '../../release.js';
import { DOCUMENT_TAG } from '../feed.js';
import { convertProfile, convertValueSet } from './convert.js';
import type { Dstu1Profile, Dstu1ValueSet } from './resources.js';

interface Feed {
  category?: { term?: string }[];
  entry?: { id?: string; content?: Json }[];
}

/** `address` is the id of the feed entry that holds the resource. */
function resourcesIn(written: Json | undefined, facts: FileFacts, address?: string): FoundResource[] {
  if (written?.resourceType === 'Bundle') {
    const { category = [], entry = [] } = written as Feed;
    if (category.some(({ term }) => term === DOCUMENT_TAG)) return [];
    const url = entry.length === 1 ? facts.url : undefined;
    return entry.flatMap(({ id, content }) => resourcesIn(content, { ...facts, url }, id));
  }
  if (written?.resourceType !== 'Profile' && written?.resourceType !== 'ValueSet') return [];

  const resource = written as unknown as Dstu1Profile | Dstu1ValueSet;
  const stated = [facts.url, resource.identifier, address].filter((url) => url !== undefined);
  const [url = madeUpUrl(resource, facts), ...aliases] = new Set([...stated.filter(isUri), ...stated]);
  if (resource.resourceType === 'Profile') {
    return convertProfile(resource, [url, ...aliases], facts).map((converted) => ({ ...converted, written }));
  }
  const [valueSet, codeSystem] = convertValueSet(resource, url);
  return [
    { resource: valueSet, aliases, written },
    ...(codeSystem ? [{ resource: codeSystem, written }] : []),
  ];
}

const isUri = (text: string): boolean => /^[a-z][a-z\d+.-]*:\S+$/i.test(text);

function madeUpUrl({ resourceType }: Dstu1Profile | Dstu1ValueSet, { file, warn }: FileFacts): string {
  const url = `urn:fhir-mailbox:dstu1:file:${encodeURIComponent(basename(file).replace(/\.(json|xml)$/i, ''))}`;
  warn(
    `The ${resourceType} does not state its URL, so it has ${url}. To choose one, give the source as URL=FILE.`,
  );
  return url;
}

export const dstu1Conformance: ConformanceForm = { resourcesIn, checksOwnShape: false };

/** Whether a file is in a form that only DSTU1 has; undefined if its form does not tell. */
export function isDstu1Conformance({ root, releaseHint, at }: FileStructure): boolean | undefined {
  const has = (...paths: string[]) => paths.some((path) => at(path).length > 0);
  if (releaseHint === 'dstu1' || root === 'Profile') return true;
  if (root === 'Bundle') return has('entry.content');
  if (root !== 'ValueSet' && root !== 'ConceptMap') return false;
  if (has('url', 'compose.include.concept', 'compose.include.valueSet', 'group')) return false;
  const isNamedByText = at('identifier').some((identifier) => typeof identifier === 'string');
  return isNamedByText || has('define', 'concept', 'compose.import', 'compose.include.code') || undefined;
}
