import type { Format } from '../../fhir/releases/release.js';

export interface MediaType {
  /** In lower case, without parameters. Empty if none was given. */
  readonly name: string;
  /** Undefined if it names neither JSON nor XML. */
  readonly format: Format | undefined;
  readonly charset: string | undefined;
  readonly fhirVersion: string | undefined;
  /** The weight in an `Accept` header. */
  readonly q: number;
}

function formatOf(name: string): Format | undefined {
  // Browsers list these among what they accept, and mean a page or a picture.
  if (name === 'application/xhtml+xml' || name === 'image/svg+xml') return undefined;
  return /(?:^|[/+-])(json|xml)(?:\+|$)/.exec(name)?.[1] as Format | undefined;
}

/** Reads whatever it is given: senders' media types are often slightly wrong. `json` and `xml` count too. */
export function parseMediaType(text: string): MediaType {
  const parts = text.split(';');
  const name = parts[0]!.trim().toLowerCase();
  let charset: string | undefined;
  let fhirVersion: string | undefined;
  let q = 1;
  for (let i = 1; i < parts.length; i++) {
    const [key = '', written = ''] = parts[i]!.split('=');
    const value = written.replaceAll(/["']/g, '').trim() || undefined;
    const parameter = key.trim().toLowerCase();
    if (parameter === 'charset') charset = value;
    else if (parameter === 'fhirversion') fhirVersion = value;
    else if (parameter === 'q' && Number(value) >= 0) q = Number(value);
  }
  return { name, format: formatOf(name), charset, fhirVersion, q };
}

/** The spelling of R4 and later. */
export function isModern({ name }: MediaType): boolean {
  return name.startsWith('application/fhir+');
}
