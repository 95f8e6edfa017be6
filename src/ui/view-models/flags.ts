import type { Node } from '../../fhir/model/node.js';
import { conceptOf, textOf } from './values.js';

const WEIGHTS = ['none', 'abnormal', 'critical'] as const;

export interface Flag {
  text: string;
  weight: (typeof WEIGHTS)[number];
}

/** HL7 version 2's table 0078 and version 3's ObservationInterpretation. In another of HL7's tables, N is "no". */
const INTERPRETATIONS =
  /^http:\/\/(terminology\.)?hl7\.org\/(fhir|CodeSystem)\/(v2[/-]0078|v3[/-]ObservationInterpretation)$/;

const FLAGS = new Map<string | undefined, Flag>([
  ['N', { text: 'Normal', weight: 'none' }],
  ['NEG', { text: 'Negative', weight: 'none' }],
  ['ND', { text: 'Not detected', weight: 'none' }],
  ['NR', { text: 'Non-reactive', weight: 'none' }],
  ['S', { text: 'Susceptible', weight: 'none' }],
  ['H', { text: 'High', weight: 'abnormal' }],
  ['L', { text: 'Low', weight: 'abnormal' }],
  ['HU', { text: 'Significantly high', weight: 'abnormal' }],
  ['LU', { text: 'Significantly low', weight: 'abnormal' }],
  ['>', { text: 'Off scale high', weight: 'abnormal' }],
  ['<', { text: 'Off scale low', weight: 'abnormal' }],
  ['A', { text: 'Abnormal', weight: 'abnormal' }],
  ['POS', { text: 'Positive', weight: 'abnormal' }],
  ['DET', { text: 'Detected', weight: 'abnormal' }],
  ['RR', { text: 'Reactive', weight: 'abnormal' }],
  ['I', { text: 'Intermediate', weight: 'abnormal' }],
  ['R', { text: 'Resistant', weight: 'abnormal' }],
  ['HH', { text: 'Critically high', weight: 'critical' }],
  ['LL', { text: 'Critically low', weight: 'critical' }],
  ['AA', { text: 'Critically abnormal', weight: 'critical' }],
]);

/**
 * The gravest of its codes, and the sender's own words where they say something else.
 * A flag that we do not know is shown in the sender's words, and stands out.
 */
export function flagOf(interpretation: Node): Flag {
  const [known] = interpretation
    .all('coding')
    .filter((coding) => INTERPRETATIONS.test(coding.text('system') ?? ''))
    .flatMap((coding) => FLAGS.get(coding.text('code')) ?? [])
    .sort((a, b) => WEIGHTS.indexOf(b.weight) - WEIGHTS.indexOf(a.weight));
  if (!known) return { text: conceptOf(interpretation) ?? 'Flagged', weight: 'abnormal' };
  const own = textOf(interpretation.get('text'));
  return own && own.toLowerCase() !== known.text.toLowerCase()
    ? { ...known, text: `${known.text} (${own})` }
    : known;
}
