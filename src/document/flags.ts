/* The flags that a sender puts on results (`Observation.interpretation`), and how grave each is. */
import type { Node } from '../fhir/model/node.js';

export const SEVERITIES = ['none', 'abnormal', 'critical'] as const;

export interface Flag {
  text: string;
  severity: (typeof SEVERITIES)[number];
}

/** HL7 version 2's table 0078 and version 3's ObservationInterpretation. In another of HL7's tables, N is "no". */
const INTERPRETATION_SYSTEM =
  /^(https?:\/\/(terminology\.)?hl7\.org\/(fhir|CodeSystem)\/(v2[/-]0078|v3[/-]ObservationInterpretation)|urn:oid:2\.16\.840\.1\.113883\.(5\.83|12\.78))$/;
const CRITICAL_WORDS = /(?<!\bno[nt]?[ -])\b(critical(ly)?|panic)\b/i;

/** A longer text is a comment, which may use the word in any sense. */
const MAX_WORDS = 40;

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

/**
 * The gravest of an interpretation's codes. Undefined if none of them is known. A critical code counts in any system,
 * and so does the word itself, since to overlook one is worse than to raise a false alarm.
 */
export function knownFlagOf(interpretation: Node): Flag | undefined {
  const codings = interpretation.all('coding');
  const [gravest] = codings
    .flatMap((coding) => {
      const flag = KNOWN_CODES.get(coding.text('code'));
      const counts = flag?.severity === 'critical' || INTERPRETATION_SYSTEM.test(coding.text('system') ?? '');
      return flag && counts ? flag : [];
    })
    .sort(gravestFirst);
  if (gravest?.severity === 'critical') return gravest;
  const words = [
    interpretation.text('text'),
    ...codings.flatMap((each) => [each.text('display'), each.text('code')]),
  ];
  const text = words.find((each) => each && each.length < MAX_WORDS && CRITICAL_WORDS.test(each));
  return text ? { text, severity: 'critical' } : gravest;
}
