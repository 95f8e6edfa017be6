import type { CompiledValueSet } from './value-sets.js';

/** Is this code in this value set, or with no value set, in its system? */
export interface Question {
  readonly system: string | undefined;
  readonly version?: string | undefined;
  readonly code: string;
  readonly valueSet?: CompiledValueSet;
}

/**
 * What we would ask a terminology server. Checking is synchronous, so a first run gathers the
 * questions, and a second one runs with their answers.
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
