/* The flags that a sender puts on results (`Observation.interpretation`), and how grave each is. */
import type { Node } from '../fhir/model/node.js';

export const SEVERITIES = ['none', 'abnormal', 'critical'] as const;

export interface Flag {
  text: string;
  severity: (typeof SEVERITIES)[number];
}

/** HL7 version 2's table 0078 and version 3's ObservationInterpretation. In another of HL7's tables, N is "no". */
const INTERPRETATION_SYSTEM =
  /^https?:\/\/(terminology\.)?hl7\.org\/(fhir|CodeSystem)\/(v2[/-]0078|v3[/-]ObservationInterpretation)$/;

const KNOWN_CODES = new Map<string | undefined, Flag>([
  ['N', { text: 'Normal', severity: 'none' }],
  ['NEG', { text: 'Negative', severity: 'none' }],
  ['ND', { text: 'Not detected', severity: 'none' }],
  ['NR', { text: 'Non-reactive', severity: 'none' }],
  ['S', { text: 'Susceptible', severity: 'none' }],
  ['H', { text: 'High', severity: 'abnormal' }],
  ['L', { text: 'Low', severity: 'abnormal' }],
  ['HU', { text: 'Significantly high', severity: 'abnormal' }],
  ['LU', { text: 'Significantly low', severity: 'abnormal' }],
  ['>', { text: 'Off scale high', severity: 'abnormal' }],
  ['<', { text: 'Off scale low', severity: 'abnormal' }],
  ['A', { text: 'Abnormal', severity: 'abnormal' }],
  ['POS', { text: 'Positive', severity: 'abnormal' }],
  ['DET', { text: 'Detected', severity: 'abnormal' }],
  ['RR', { text: 'Reactive', severity: 'abnormal' }],
  ['I', { text: 'Intermediate', severity: 'abnormal' }],
  ['R', { text: 'Resistant', severity: 'abnormal' }],
  ['HH', { text: 'Critically high', severity: 'critical' }],
  ['LL', { text: 'Critically low', severity: 'critical' }],
  ['AA', { text: 'Critically abnormal', severity: 'critical' }],
]);

export const gravestFirst = (a: Flag, b: Flag): number =>
  SEVERITIES.indexOf(b.severity) - SEVERITIES.indexOf(a.severity);

/** The gravest of an interpretation's codes. Undefined if none of them is known. */
export function knownFlagOf(interpretation: Node): Flag | undefined {
  return interpretation
    .all('coding')
    .filter((coding) => INTERPRETATION_SYSTEM.test(coding.text('system') ?? ''))
    .flatMap((coding) => KNOWN_CODES.get(coding.text('code')) ?? [])
    .sort(gravestFirst)[0];
}
