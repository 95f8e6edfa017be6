import type { ConceptSet, ValueSet } from '../../../conformance/resources.js';

/* The parts of DSTU1's Profile and ValueSet that we read, as JSON has them. */

export interface Dstu1Profile {
  resourceType: 'Profile';
  identifier?: string;
  version?: string;
  name?: string;
  description?: string;
  status?: string;
  structure?: Dstu1Structure[];
  extensionDefn?: ExtensionDefn[];
  contained?: { resourceType: string; id?: string }[];
}

export interface Dstu1Structure {
  type?: string;
  name?: string;
  publish?: boolean;
  purpose?: string;
  element?: Dstu1Element[];
  searchParam?: SearchParam[];
}

export interface Dstu1Element {
  path?: string;
  name?: string;
  slicing?: { discriminator?: string; ordered?: boolean; rules?: 'open' | 'closed' | 'openAtEnd' };
  definition?: Dstu1Definition;
}

export interface Dstu1Definition {
  short?: string;
  min?: number;
  max?: string;
  type?: DefinitionType[];
  nameReference?: string;
  maxLength?: number;
  constraint?: { key: string; severity?: string; human?: string; xpath?: string }[];
  isModifier?: boolean;
  binding?: ProfileBinding;
  [value: `value${string}`]: unknown;
}

export interface DefinitionType {
  code?: string;
  profile?: string;
  aggregation?: string[];
}

export interface ProfileBinding {
  isExtensible?: boolean;
  conformance?: string;
  referenceUri?: string;
  referenceResource?: { reference?: string };
}

export interface ExtensionDefn {
  code?: string;
  display?: string;
  contextType?: string;
  context?: string[];
  definition?: Dstu1Definition;
}

export interface SearchParam {
  name: string;
  type: string;
  documentation?: string;
  xpath?: string;
  target?: string[];
}

export interface Dstu1ValueSet {
  resourceType: 'ValueSet';
  identifier?: string;
  version?: string;
  name?: string;
  define?: { system: string; version?: string; caseSensitive?: boolean; concept?: DefinedConcept[] };
  compose?: { import?: string[]; include?: CodeSet[]; exclude?: CodeSet[] };
  expansion?: ValueSet['expansion'];
}

export interface DefinedConcept {
  code: string;
  abstract?: boolean;
  display?: string;
  concept?: DefinedConcept[];
}

export interface CodeSet extends Pick<ConceptSet, 'system' | 'version' | 'filter'> {
  code?: string[];
}
