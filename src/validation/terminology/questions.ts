import type { CompiledValueSet } from './value-sets.js';

/** Asks whether a code is in a value set or, if none is given, in its system. */
export interface Question {
  readonly system: string | undefined;
  readonly version?: string | undefined;
  readonly code: string;
  readonly valueSet?: CompiledValueSet;
}

/**
 * The questions for a terminology server. Validation is synchronous, so a first pass gathers the questions, and a
 * second pass uses their answers.
 */
export class Questions {
  readonly open = new Map<string, Question>();
  /** Undefined where the server does not know either. */
  readonly answers = new Map<string, boolean | undefined>();
  private readonly gathering: boolean;

  constructor(gathering = false) {
    this.gathering = gathering;
  }

  ask(question: Question): boolean | undefined {
    if (!this.gathering) return undefined;
    const { system, version, code, valueSet } = question;
    const key = JSON.stringify([valueSet?.canonical, valueSet?.definition?.version, system, version, code]);
    if (!this.answers.has(key)) this.open.set(key, question);
    return this.answers.get(key);
  }
}
