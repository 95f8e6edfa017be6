/* The tables of medications, allergies and the like. Their columns name the elements of every release. */
import { subjectReferencesOf } from '../../document/holders.js';
import type { Node } from '../../fhir/model/node.js';
import { type Display, joined, nodesAt, readableChildren, referenceIn } from './display.js';
import { type Fact, factOf, factsOf } from './facts.js';
import { wordsOfName } from './labels.js';
import type { Modifier } from './modifiers.js';

/** An element's path, and after a colon its label, if the column's heading does not say what it is. */
type Source = string;

export interface TableKind {
  title: string;
  /** The resource types, each with the words for it if the title does not tell it from the others. */
  types: Record<string, string>;
  /** The heading of the first column, which has the entry's name. */
  heading: string;
  /** A path that begins with `drug` is that of the entry's Medication. */
  columns: Record<string, Source[]>;
}

const REASON = ['reason:Reason', 'reasonCode:Reason', 'reasonReference:Reason', 'indication:Reason'];

const KINDS: TableKind[] = [
  {
    title: 'Medications',
    types: {
      ...{ MedicationRequest: 'Prescription', MedicationPrescription: 'Prescription' },
      ...{ MedicationStatement: 'Statement', MedicationDispense: 'Dispense' },
      ...{ MedicationAdministration: 'Administration', Medication: 'Product' },
    },
    heading: 'Drug',
    columns: {
      Strength: ['drug.ingredient', 'drug.product.ingredient'],
      Form: ['drug.form', 'drug.doseForm', 'drug.product.form'],
      Dosage: ['renderedDosageInstruction', 'dosageInstruction', 'dosage', 'dispense.dosage'],
      Period: [
        ...['effective', 'effectiveDosePeriod', 'whenGiven', 'occurence', 'authoredOn:Written'],
        ...['dateWritten:Written', 'dateAsserted:Stated', 'whenHandedOver:Handed over'],
        ...['dispense.whenHandedOver:Handed over', 'dispenseRequest.validityPeriod:Valid'],
        'dispense.validityPeriod:Valid',
      ],
      Supply: [
        ...[
          'quantity',
          'dispenseRequest.quantity',
          'dispense.quantity',
          'drug.amount:Package',
          'daysSupply:For',
        ],
        ...['dispenseRequest.expectedSupplyDuration:For', 'dispense.expectedSupplyDuration:For'],
        ...['dispenseRequest.numberOfRepeatsAllowed:Repeats', 'dispense.numberOfRepeatsAllowed:Repeats'],
        'substitution.allowed:May be substituted',
      ],
    },
  },
  {
    title: 'Allergies and intolerances',
    types: { AllergyIntolerance: '', AdverseReaction: 'Reaction' },
    heading: 'Allergy',
    columns: {
      Kind: ['type', 'sensitivityType', 'category'],
      Criticality: ['criticality'],
      Reaction: ['reaction', 'symptom', 'exposure:Exposure'],
      When: ['onset:Onset', 'date', 'lastOccurrence:Last', 'recordedDate:Recorded'],
    },
  },
  {
    title: 'Problems',
    types: { Condition: '' },
    heading: 'Problem',
    columns: {
      Kind: ['category'],
      Details: ['severity:Severity', 'bodySite:Site', 'location:Site', 'stage:Stage'],
      When: ['onset:Onset', 'abatement:Abated', 'recordedDate:Recorded', 'dateAsserted:Recorded'],
    },
  },
  {
    title: 'Immunizations',
    types: { Immunization: '' },
    heading: 'Vaccine',
    columns: {
      Date: ['occurrence', 'date'],
      Dose: ['doseQuantity', 'route', 'site', 'lotNumber:Lot'],
      Course: ['protocolApplied', 'vaccinationProtocol'],
      Reaction: ['reaction'],
    },
  },
  {
    title: 'Procedures',
    types: { Procedure: '' },
    heading: 'Procedure',
    columns: {
      Date: ['performed', 'occurrence', 'date'],
      Site: ['bodySite'],
      Outcome: [
        'outcome',
        'complication:Complication',
        'complicationDetail:Complication',
        'followUp:Follow-up',
      ],
      By: ['performer'],
    },
  },
  {
    title: 'Orders',
    types: {
      ...{ ServiceRequest: '', DiagnosticOrder: '', Order: '' },
      ...{ DeviceRequest: 'Device', NutritionOrder: 'Nutrition' },
    },
    heading: 'Order',
    columns: {
      Details: [
        ...[
          'priority:Priority',
          'item',
          'detail',
          'orderDetail',
          'parameter',
          'quantity:Quantity',
          'bodySite:Site',
        ],
        ...['asNeeded:As needed', 'oralDiet:Diet', 'supplement:Supplement', 'enteralFormula:Enteral'],
        ...[
          'excludeFoodModifier:Must not have',
          'allergyIntolerance:Allergy',
          'patientInstruction:Instruction',
        ],
      ],
      When: ['occurrence', 'when', 'authoredOn:Ordered', 'dateTime:Ordered', 'date:Ordered'],
      By: ['requester', 'orderer', 'source', 'performer:For'],
    },
  },
  {
    title: 'Encounters',
    types: { Encounter: '' },
    heading: 'Encounter',
    columns: {
      When: ['period', 'actualPeriod', 'plannedStartDate:Planned'],
      Details: ['class', 'serviceType', 'diagnosis:Diagnosis'],
      Where: ['serviceProvider', 'location.location'],
      With: ['participant.individual', 'participant.actor'],
    },
  },
  {
    title: 'Coverage',
    types: { Coverage: '' },
    heading: 'Coverage',
    columns: {
      Payer: ['payor', 'insurer', 'paymentBy'],
      Number: ['identifier', 'subscriberId:Subscriber', 'class'],
      Holder: ['policyHolder', 'subscriber', 'relationship:Relationship'],
      Period: ['period'],
    },
  },
];

/** What an entry of any kind shows under its name. */
const REMARKS: Source[] = [
  ...[
    'statusReason:Because',
    'notPerformedReason:Because',
    'reasonNotGiven:Because',
    'subpotentReason:Because',
  ],
  ...['explanation', ...REASON, 'note', 'notes', 'clinicalNotes'],
];

export const tableKindOf = ({ type }: Node): TableKind | undefined =>
  KINDS.find(({ types }) => Object.hasOwn(types, type.name));

export interface EntryView {
  /** Its number in the document, from 1. A contained resource has that of its container. */
  entry: number | undefined;
  /** The words for its type. Empty where its table's title says it. */
  type: string;
  name: string | undefined;
  codes: string[];
  modifiers: Modifier[];
  /** Whom it is about, if that may not be the patient. */
  cautions: string[];
  remarks: Fact[];
  /** One for each column of its table. */
  cells: Fact[][];
  /** All its other elements. */
  facts: Fact[];
}

/** The Medication that an entry is about, or is. */
export function drugOf(resource: Node, display: Display): Node | undefined {
  if (resource.is('Medication')) return resource;
  const drug = display.resolve(resource.get('medication') ?? resource.get('dispense')?.get('medication'));
  return drug?.is('Medication') ? drug : undefined;
}

/** A dangerous allergy is marked. A dosage's text stands apart from its coded parts, which may say the same or something else. */
function linesOf(node: Node, display: Display): Fact[] {
  if (node.element!.name === 'criticality' && /^(high|fatal)$/.test(node.value ?? ''))
    return [{ text: '', modifiers: [{ text: display.value(node)!, tone: 'bad' }] }];
  const text = node.element!.name.startsWith('dosage') ? node.get('text') : undefined;
  if (!text) return [factOf(node, display)];
  const coded = display.phrase(readableChildren(node).filter((child) => child !== text));
  return [factOf(text, display), { label: 'Coded', text: coded }];
}

/** An entry as a row of the table of its `kind`, or else as a list of facts. */
export function entryViewOf(resource: Node, display: Display, kind?: TableKind): EntryView {
  const drug = kind && drugOf(resource, display);
  const nameNodes = display.nameNodesOf(resource);
  const shown = new Set<Node>([
    ...subjectReferencesOf(resource),
    ...(resource.is('Composition') ? resource.all('section') : []),
    // A person's other names and the parts of each are listed too.
    ...nameNodes.filter((node) => node.parent === resource && node.element!.name !== 'name'),
  ]);

  const read = (sources: readonly Source[]) =>
    sources.flatMap((source) => {
      const [path, label] = source.split(':') as [string, string?];
      const [holder, rest] = path.startsWith('drug.') ? [drug, path.slice(5)] : [resource, path];
      const nodes = (holder ? nodesAt(holder, rest) : []).filter((node) => !shown.has(node));
      for (const node of nodes) shown.add(node);
      return nodes
        .flatMap((node) => linesOf(node, display).map((line): Fact => ({ label, ...line })))
        .filter(({ text }) => text !== undefined);
    });
  const cells = Object.values(kind?.columns ?? {}).map(read);
  const remarks = kind ? read(REMARKS) : [];

  // A reference that names the entry has modifiers of its own, which belong beside those of the entry.
  const reference = nameNodes.length === 1 ? referenceIn(nameNodes[0]) : undefined;
  const named = reference && display.referenceParts(reference);
  const ofProduct = (named?.modifiers ?? []).map((each) => ({ ...each, text: `Product: ${each.text}` }));
  const concept = nameNodes[0]?.get('concept');
  const isAbsent = reference?.get('reference') && !display.resolve(reference);

  const product = drug === resource ? undefined : drug;
  const productCode = product?.get('code');
  for (const node of [product, productCode]) if (node) shown.add(node);
  // The reference and its target may name different drugs, and then a reader must see both.
  for (const text of [product && display.name(product), reference?.text('display')]) {
    if (text && !named?.name.toLowerCase().includes(text.toLowerCase())) remarks.unshift({ text });
  }
  const productFacts = product ? factsOf(product, display, shown, 1) : [];

  return {
    entry: display.entryNumberOf(resource),
    type: kind ? kind.types[resource.type.name]! : wordsOfName(resource.type.name),
    name: named ? joined([display.value(concept), named.name], ': ') : display.name(resource),
    codes: [concept ?? nameNodes[0], productCode].flatMap((each) => display.codesOf(each)),
    modifiers: [...display.modifiers(resource), ...ofProduct],
    cautions: [
      ...(resource.is('Composition') ? [] : display.otherSubjectsOf(resource)),
      ...(isAbsent ? ['What it refers to is not in this document'] : []),
    ],
    remarks,
    cells,
    facts: [
      ...factsOf(resource, display, shown),
      ...(productFacts.length > 0 ? [{ label: 'Product', parts: productFacts }] : []),
    ],
  };
}
