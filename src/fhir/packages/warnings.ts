/** What a start-up warning is about, as the subject of a sentence that counts several. */
const TOPICS = {
  missing: 'dependencies were not found, so what they define cannot be checked',
  version: 'dependencies are held in another version than the one asked for',
  broken: 'definitions in packages are broken, so what uses them is not verified',
  parameter: 'search parameters cannot be searched by',
  source: 'other warnings concern the profile sources',
};

export interface SourceWarning {
  readonly topic: keyof typeof TOPICS;
  readonly message: string;
}

export type Warn = (message: string, topic?: SourceWarning['topic']) => void;

const MAX_LISTED = 3;

/** A few lines for each topic. A national guide can have hundreds of flaws, which would bury the one that matters. */
export function summariseWarnings(warnings: readonly SourceWarning[]): string[] {
  return Object.entries(TOPICS).flatMap(([topic, subject]) => {
    const messages = [...new Set(warnings.filter((it) => it.topic === topic).map((it) => it.message))];
    if (messages.length <= MAX_LISTED) return messages;
    return `${messages.length} ${subject}. "fhir-mailbox profiles" lists them all. The first: ${messages[0]}`;
  });
}
