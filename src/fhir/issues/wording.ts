const MAX_LENGTH = 120;

/** A sender's text as a message shows it: quoted, cut short, and with no control characters. */
export function quote(text: string): string {
  const shown = text.length > MAX_LENGTH ? `${text.slice(0, MAX_LENGTH)}…` : text;
  return JSON.stringify(shown).replace(
    /[\u007f-\u009f\u2028-\u202e\u2066-\u2069\ufffe\uffff]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** The name of a type after "a" or "an". Of FHIR's types that start with a U, only `unsignedInt` takes "an". */
export function withArticle(name: string): string {
  return `${/^([aeio]|un|xhtml)/i.test(name) ? 'an' : 'a'} ${name}`;
}
