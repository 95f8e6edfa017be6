import type { Capability } from '../../fhir/releases/capability-statement.js';
import { parseMediaType } from '../../http/headers/media-types.js';

export interface Comparison {
  readonly required: Capability;
  /** `optional`: not offered, but the requirements mark it as less than SHALL. */
  readonly result: 'met' | 'missing' | 'optional';
  readonly note?: string | undefined;
}

const ORDER: Capability['kind'][] = ['format', 'mailbox', 'document', 'profile'];

/** Normalises a name that statements may spell in several ways, and drops a profile's version. */
function normalisedName({ kind, name }: Capability): string {
  if (kind === 'format') return parseMediaType(name).format ?? name;
  if (kind === 'operation') return name.replace(/^\$/, '');
  if (kind === 'include') return name.replace('.', ':');
  return kind === 'document' || kind === 'profile' ? name.split('|')[0]! : name;
}

const versionOf = ({ kind, name }: Capability) =>
  kind === 'document' || kind === 'profile' ? name.split('|')[1] : undefined;

/**
 * Requirements describe the offer's partner (a client), or the offer itself (a server). A partner needs
 * the opposite mode for a document, and a description of a server needs the same one. What a mailbox
 * consumes, it also hands on to its readers, so a consumer meets every case.
 */
function modeMatches(required: Capability, offered: Capability, describesServer: boolean): boolean {
  if (required.kind !== 'document') return offered.mode !== 'client';
  return offered.mode === 'consumer' || describesServer === (required.mode === 'producer');
}

/** A profile on Bundle or Composition is also met by taking such documents. */
function kindMatches(required: Capability, { kind, mode }: Capability): boolean {
  return (
    kind === required.kind || (required.kind === 'profile' && kind === 'document' && mode === 'consumer')
  );
}

/** A system-wide search parameter counts for each searchable type, and one on every such type as system-wide. */
function coversType(required: Capability, candidates: Capability[], offer: readonly Capability[]): boolean {
  if (candidates.some(({ type }) => type === required.type)) return true;
  if (required.kind !== 'parameter') return false;
  const searched = offer.filter(({ name, mode }) => name === 'search-type' && mode !== 'client');
  if (required.type !== undefined) {
    return (
      searched.some(({ type }) => type === required.type) && candidates.some(({ type }) => type === undefined)
    );
  }
  return searched.length > 0 && searched.every(({ type }) => candidates.some((other) => other.type === type));
}

function compare(required: Capability, offer: readonly Capability[], describesServer: boolean): Comparison {
  const name = normalisedName(required);
  const named = offer.filter(
    (offered) =>
      kindMatches(required, offered) &&
      normalisedName(offered) === name &&
      modeMatches(required, offered, describesServer),
  );
  const version = versionOf(required);
  const candidates = named.filter(
    (offered) => version === undefined || (versionOf(offered) ?? version) === version,
  );
  if (coversType(required, candidates, offer)) {
    const unsure = version !== undefined && !candidates.some(versionOf);
    return { required, result: 'met', note: unsure ? 'the offer names no version' : undefined };
  }
  const note =
    version !== undefined && named.length > 0
      ? `the offer has ${named.map(versionOf).join(', ')}`
      : undefined;
  return { required, result: required.optional ? 'optional' : 'missing', note };
}

/** Each requirement once, with whether the offer meets it. */
export function compareCapabilities(
  requirements: readonly Capability[],
  offer: readonly Capability[],
): Comparison[] {
  const modes = new Set(requirements.map(({ mode }) => mode));
  const describesServer = modes.has('server') && !modes.has('client');
  const rank = ({ kind }: Capability) => (ORDER.includes(kind) ? ORDER.indexOf(kind) : ORDER.length);
  const distinct = new Map<string, Capability>();
  for (const required of requirements.toSorted((a, b) => rank(a) - rank(b))) {
    const { kind, type, name, mode } = required;
    const key = JSON.stringify([kind, type, name, kind === 'document' && mode]);
    if (!distinct.has(key) || !required.optional) distinct.set(key, required);
  }
  return [...distinct.values()].map((required) => compare(required, offer, describesServer));
}
