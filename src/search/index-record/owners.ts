import { createHash } from 'node:crypto';
import type { Content } from '../../document/verdict.js';
import type { Node } from '../../fhir/model/node.js';
import { isWebUrl } from '../local-id.js';
import type { Identities } from './identities.js';
import { codesOf, identifiersOf, isUnknown, type Owner, type Party, partyFrom } from './party.js';

/** Things that many patients may share, but that may as well be one patient's: a home, an implant, a mixture. */
const THINGS = ['Medication', 'Substance', 'Device', 'Location'];

/** The types that the documents of many patients share. Any other is a patient's data, even if it names no patient. */
const SHARED = new Set([
  ...THINGS,
  ...`Practitioner PractitionerRole Organization OrganizationAffiliation Endpoint HealthcareService InsurancePlan
    ResearchStudy Schedule Slot Questionnaire MedicationKnowledge DeviceDefinition ObservationDefinition
    SpecimenDefinition ActivityDefinition PlanDefinition Library Measure StructureDefinition Profile ValueSet
    CodeSystem ConceptMap NamingSystem`.split(/\s+/),
]);

/** A logo or a stylesheet is in every patient's document. */
const isDecoration = (resource: Node) =>
  resource.is('Binary') && /^(image\/|text\/css)/.test(resource.text('contentType') ?? '');

export const isSharedType = (type: string): boolean => SHARED.has(type);

const SUBJECT_ELEMENTS = ['subject', 'patient', 'beneficiary', 'for'];

function digestOf(resource: Node): string {
  const digest = createHash('sha256');
  (function add({ groups, value = '' }: Node, skipped: readonly string[] = []) {
    digest.update(`${value.length} ${value}`);
    const named = groups.map((group) => [group[0].element!.name, group] as const);
    for (const [name, group] of named.sort(([a], [b]) => (a < b ? -1 : 1)))
      for (const child of skipped.includes(name) ? [] : group) {
        digest.update(`(${name}`);
        add(child);
        digest.update(')');
      }
  })(resource, ['id', 'meta', 'text']);
  return digest.digest('base64url').slice(0, 16);
}

/** A medicine or substance is known by its code. Any other thing is the same only if all that is said of it is. */
function labelsOf(resource: Node): string[] {
  if (!THINGS.includes(resource.type.name) && !resource.is('Binary')) return [];
  const code = resource.get('code');
  const concept = code?.get('concept') ?? code;
  return concept?.get('coding') ? codesOf(concept) : [digestOf(resource)];
}

/** `reference` may add an identifier that its target lacks. */
export function describe(resource: Node, reference?: Node): Party {
  const names = resource.all('name').filter((name) => name.is('HumanName'));
  const own = identifiersOf(resource);
  const added = reference
    ? identifiersOf(reference).filter(([system]) => own.every(([each]) => each !== system))
    : [];
  return partyFrom([...own, ...added], {
    // DSTU1 has a family name in parts.
    families: names.map((name) => name.all('family').reduce((all, { value = '' }) => all + value, '')),
    texts: names.map((name) => name.text('text')),
    born: resource.text('birthDate'),
    labels: labelsOf(resource),
  });
}

/** Works out whose data a document and each of its entries is. */
export class Owners {
  /** The Composition's subjects; failing those, all patients that the entries are about. */
  readonly subjects: Owner;
  /** The patients of entries, where they are not among the subjects. */
  readonly others: Owner;
  private readonly parties = new Map<Node | string, Party>();

  constructor(
    private readonly content: Content,
    private readonly identities: Identities,
  ) {
    const resources = [...identities.entries.keys()];
    const named = resources[0]!.all('subject').flatMap((reference) => this.partyAt(reference) ?? []);
    const patients = new Set(resources.flatMap((resource) => this.patientOf(resource) ?? []));
    const pointedAt = () =>
      resources.flatMap((resource) => resource.all('subject').flatMap((each) => this.partyAt(each) ?? []));
    this.subjects = [...new Set(named.length > 0 ? named : patients.size > 0 ? patients : pointedAt())];
    for (const subject of this.subjects) patients.delete(subject);
    this.others = [...patients];
  }

  /** Undefined for the document's subjects. A URN is local to its series, so it names nothing that is shared. */
  of(resource: Node): Owner | undefined {
    const patient = resource === this.content.entries[0]!.resource ? undefined : this.patientOf(resource);
    if (patient) return this.subjects.length === 1 && this.subjects[0] === patient ? undefined : [patient];
    const { url } = this.identities.entries.get(resource)!;
    if (
      !(SHARED.has(resource.type.name) || isDecoration(resource)) ||
      resource.get('patient') ||
      !isWebUrl(url)
    )
      return undefined;
    const practitioner = resource.get('practitioner');
    return [describe((practitioner && this.content.resolver.resolve(practitioner)) ?? resource)];
  }

  private patientOf(resource: Node): Party | undefined {
    if (resource.is('Patient')) return this.known(resource, () => describe(resource));
    for (const name of SUBJECT_ELEMENTS) {
      const reference = resource.get(name);
      if (!reference) continue;
      const target = this.content.resolver.resolve(reference);
      if (target ? target.is('Patient') : reference.get('identifier')) return this.partyAt(reference);
    }
    return undefined;
  }

  /** A reference's identifier and display count where its target is absent, or says nothing of itself. */
  private partyAt(reference: Node): Party | undefined {
    const target = this.content.resolver.resolve(reference);
    const described = target && this.known(target, () => describe(target, reference));
    if (described) return described;
    const url = target ? undefined : reference.text('reference');
    const party = partyFrom(identifiersOf(reference), {
      texts: [reference.text('display')],
      labels: [url && this.identities.absolute(url, reference)],
    });
    return this.known(JSON.stringify(party), () => party);
  }

  private known(key: Node | string, make: () => Party): Party | undefined {
    if (!this.parties.has(key)) this.parties.set(key, make());
    const party = this.parties.get(key)!;
    return isUnknown(party) ? undefined : party;
  }
}
