/** The name of a type after "a" or "an". Of FHIR's types that start with a U, only `unsignedInt` takes "an". */
export function withArticle(name: string): string {
  return `${/^([aeio]|un|xhtml)/i.test(name) ? 'an' : 'a'} ${name}`;
}
