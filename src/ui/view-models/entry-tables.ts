/* The tables of medications, allergies and the like. Their columns name the elements of every release. */
import { subjectReferencesOf } from '../../document/holders.js';
import { Node } from '../../fhir/model/node.js';
import { type Display, joined } from './display.js';
import { nameNodesOf, nodesAt, readableChildren, referenceIn } from './elements.js';
import { type Fact, factOf, factsOf, referenceNotesOf } from './facts.js';
import { wordsOfName } from './labels.js';
import type { Modifier } from './modifiers.js';
import { narrativeLines } from './narrative-text.js';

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
      Where: ['serviceProvider', 'location'],
      With: ['participant'],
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
  ...['dispense.medication:To dispense', 'explanation', ...REASON, 'note', 'notes', 'clinicalNotes'],
];

export const tableKindOf = ({ type }: Node): TableKind | undefined =>
  KINDS.find(({ types }) => Object.hasOwn(types, type.name));

export interface EntryView {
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

/** The Medications that other entries of the document are about. */
export function usedDrugs(display: Display): Set<Node> {
  return new Set(
    display.content.entries.flatMap(
      ({ resource }) => (resource && !resource.is('Medication') && drugOf(resource, display)) || [],
    ),
  );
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

/** An entry's own narrative as plain text. One that is generated should only repeat its elements. */
export function narrativeFactsOf(resource: Node, evenIfGenerated: boolean): Fact[] {
  const narrative = resource.get('text');
  const div =
    evenIfGenerated || !/^(generated|empty)$/.test(narrative?.text('status') ?? '')
      ? narrative?.text('div')
      : undefined;
  const text = div && narrativeLines(div).join('\n');
  return text ? [{ label: 'Narrative', text }] : [];
}

/** The rows of an entry. A DSTU1 dispense may be of several drugs, and each dose must stay with its own. */
export function entryRowsOf(resource: Node, display: Display, kind: TableKind | undefined): EntryView[] {
  const dispenses = resource.all('dispense');
  if (!kind || dispenses.length < 2) return [entryViewOf(resource, display, kind)];
  return dispenses.map((dispense) => {
    const alone = new Node(resource.element, resource.type, resource.parent, resource.offset);
    alone.groups = resource.groups.map((group) => (group === dispenses ? [dispense] : group));
    const own = [
      ...display.modifiers(dispense),
      ...display.modifiers(resource).filter(({ ofPart }) => !ofPart),
    ];
    return entryViewOf(alone, display, kind, own);
  });
}

/** An entry as a row of the table of its `kind`, or else as a list of facts. */
export function entryViewOf(
  resource: Node,
  display: Display,
  kind?: TableKind,
  modifiers = display.modifiers(resource),
): EntryView {
  const drug = kind && drugOf(resource, display);
  const nameNodes = nameNodesOf(resource);
  const shown = new Set<Node>([
    ...subjectReferencesOf(resource),
    ...(resource.is('Composition') ? resource.all('section') : []),
    // A name stands for its element, unless that is a person's name, or is needed to make sense of its neighbours.
    ...nameNodes.filter(
      ({ element, parent }) =>
        nameNodes.length === 1 &&
        element!.name !== 'name' &&
        !/^(reaction|symptom|item|ingredient)$/.test(parent!.element?.name ?? ''),
    ),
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

  const concept = nameNodes[0]?.get('concept');
  // A reference that names the entry has modifiers of its own, which belong beside those of the entry.
  const reference = nameNodes.length === 1 ? referenceIn(nameNodes[0]) : undefined;
  const named = reference && display.referenceParts(reference);
  const ofProduct = (named?.modifiers ?? []).map((each) => ({ ...each, text: `Product: ${each.text}` }));
  const isAbsent = reference?.get('reference') && !display.resolve(reference);

  const product = drug === resource ? undefined : drug;
  const productCode = product?.get('code');
  for (const node of [product, productCode, product?.get('name')]) if (node) shown.add(node);
  const productName = product && display.name(product);
  const notes = named ? referenceNotesOf(reference, named.name, display) : [];
  if (productName && !named?.name.includes(productName)) notes.push(productName);
  remarks.unshift(...notes.map((text) => ({ text })));
  const productFacts = product ? factsOf(product, display, shown, 1) : [];

  return {
    type: kind ? kind.types[resource.type.name]! : wordsOfName(resource.type.name),
    name: named ? joined([display.value(concept, true), named.name], ': ') : display.name(resource),
    codes: [concept ?? nameNodes[0], productCode].flatMap((each) => display.codesOf(each)),
    modifiers: [...modifiers, ...ofProduct],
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
