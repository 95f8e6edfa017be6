import type { Content } from '../../document/verdict.js';
import type { Node } from '../../fhir/model/node.js';
import { isWebUrl } from '../local-id.js';
import type { Identities } from './identities.js';
import { codesOf, identifiersOf, isUnknown, type Owner, type Party, partyFrom } from './party.js';

/**
 * The types that the documents of many patients share, each with the element that says what it is. Any other is
 * taken for a patient's data, even if it names no patient, as a Binary does not.
 */
const SHARED = new Map<string, string | undefined>([
  ['Medication', 'code'],
  ['Substance', 'code'],
  ['Device', 'type'],
  ...[
    ...[
      'Practitioner',
      'PractitionerRole',
      'Organization',
      'OrganizationAffiliation',
      'Location',
      'Endpoint',
    ],
    ...['HealthcareService', 'InsurancePlan', 'ResearchStudy', 'Schedule', 'Slot', 'Questionnaire'],
    ...['MedicationKnowledge', 'DeviceDefinition', 'ObservationDefinition', 'SpecimenDefinition'],
    ...['ActivityDefinition', 'PlanDefinition', 'Library', 'Measure', 'StructureDefinition', 'Profile'],
    ...['ValueSet', 'CodeSystem', 'ConceptMap', 'NamingSystem'],
  ].map((type) => [type, undefined] as const),
]);

export const isSharedType = (type: string): boolean => SHARED.has(type);

const SUBJECT_ELEMENTS = ['subject', 'patient', 'beneficiary', 'for'];

function describe(resource: Node): Party {
  const names = resource.all('name').filter((name) => name.is('HumanName'));
  const kind = SHARED.get(resource.type.name);
  const concept = kind === undefined ? undefined : resource.get(kind);
  return partyFrom(identifiersOf(resource), {
    // DSTU1 has a family name in parts.
    families: names.map((name) => name.all('family').reduce((all, { value = '' }) => all + value, '')),
    born: resource.text('birthDate'),
    labels: [...names.map((name) => name.text('text')), ...codesOf(concept?.get('concept') ?? concept)],
  });
}

/** Whose data a document is, and each of its entries. */
export class Owners {
  /** The Composition's subjects; failing those, all patients that the entries are about. */
  readonly subjects: Owner;
  /** The patients of entries, where they are not among the subjects. */
  readonly others: Owner;
  readonly #content: Content;
  readonly #identities: Identities;
  readonly #parties = new Map<Node | string, Party>();

  constructor(content: Content, identities: Identities) {
    this.#content = content;
    this.#identities = identities;
    const resources = [...identities.entries.keys()];
    const named = resources[0]!.all('subject').flatMap((reference) => this.#partyAt(reference) ?? []);
    const patients = new Set(resources.flatMap((resource) => this.#patientOf(resource) ?? []));
    const pointedAt = () =>
      resources.flatMap((resource) => resource.all('subject').flatMap((each) => this.#partyAt(each) ?? []));
    this.subjects = [...new Set(named.length > 0 ? named : patients.size > 0 ? patients : pointedAt())];
    for (const subject of this.subjects) patients.delete(subject);
    this.others = [...patients];
  }

  /** Undefined if it is the document's subjects. A URN names nothing beyond its series, so nothing that is shared. */
  of(resource: Node): Owner | undefined {
    const patient = resource === this.#content.entries[0]!.resource ? undefined : this.#patientOf(resource);
    if (patient) return this.subjects.length === 1 && this.subjects[0] === patient ? undefined : [patient];
    const { url } = this.#identities.entries.get(resource)!;
    if (!SHARED.has(resource.type.name) || resource.get('patient') || !isWebUrl(url)) return undefined;
    const practitioner = resource.get('practitioner');
    return [describe((practitioner && this.#content.resolver.resolve(practitioner)) ?? resource)];
  }

  #patientOf(resource: Node): Party | undefined {
    if (resource.is('Patient')) return this.#known(resource, () => describe(resource));
    for (const name of SUBJECT_ELEMENTS) {
      const reference = resource.get(name);
      if (!reference) continue;
      const target = this.#content.resolver.resolve(reference);
      if (target ? target.is('Patient') : reference.get('identifier')) return this.#partyAt(reference);
    }
    return undefined;
  }

  /** A reference's own words count where its target is absent, or says nothing of itself. */
  #partyAt(reference: Node): Party | undefined {
    const target = this.#content.resolver.resolve(reference);
    const described = target && this.#known(target, () => describe(target));
    if (described) return described;
    const url = target ? undefined : reference.text('reference');
    const label = reference.text('display') ?? (url && this.#identities.absolute(url, reference));
    const party = partyFrom(identifiersOf(reference), { labels: [label] });
    return this.#known(JSON.stringify(party), () => party);
  }

  #known(key: Node | string, make: () => Party): Party | undefined {
    if (!this.#parties.has(key)) this.#parties.set(key, make());
    const party = this.#parties.get(key)!;
    return isUnknown(party) ? undefined : party;
  }
}
