import type { Node } from '../model/node.js';
import { dstu1Presentation } from './dstu1/presentation.js';
import { modernPresentation } from './modern/presentation.js';
import type { Release } from './release.js';

/** What the releases spell differently in the things that a reader is shown. */
export interface PresentationAspect {
  /** What has the `text` that a section is presented as. */
  narrator(section: Node, resolve: (reference: Node) => Node | undefined): Node | undefined;
  /** The references from a section to its data. */
  sectionEntries(section: Node): readonly Node[];
  /** What an Observation or a DiagnosticReport is of. */
  testOf(resource: Node): Node | undefined;
  /** The references from a panel to its results. */
  members(observation: Node): readonly Node[];
  /** What is said in words about a result, and would change how it is read. */
  remarks(observation: Node): string[];
  /** A DiagnosticReport's conclusions as codes. */
  diagnoses(report: Node): readonly Node[];
  /** The unit of a quantity, as it is written for people. */
  unitOf(quantity: Node): string | undefined;
}

export function presentationOf(release: Release): PresentationAspect {
  return release.name === 'dstu1' ? dstu1Presentation : modernPresentation;
}
